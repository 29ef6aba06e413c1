import { booleanOption, expectKnownOptions, expectString } from '../arguments.js';

/** Options for `matchQuery`. */
export interface MatchQueryOptions {
  /** Let the last word be the start of a longer one, for a search as the user types. */
  prefix?: boolean;
}

/** Each costs a search of the index, and nobody types more. */
const MAX_WORDS = 100;

/**
 * Turns any text into an FTS5 query for the rows that have all of its words.
 * @example
 * db.all('select * from posts where posts match ?', matchQuery('analytical eng', { prefix: true }));
 */
export function matchQuery(text: string, options?: MatchQueryOptions): string {
  expectString(text, 'first');
  const prefix = booleanOption(expectKnownOptions(options, 'second', ['prefix']), 'prefix');
  const words = text.toWellFormed().match(/[^\s\0]+/g) ?? [];
  const phraseOf = (word: string) =>
    `"${word.replaceAll('"', '""')}"${prefix && word === words.at(-1) ? '*' : ''}`;
  return [...new Set(words)].slice(0, MAX_WORDS).map(phraseOf).join(' ') || '""';
}
