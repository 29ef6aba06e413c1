import { expectString } from './arguments.js';

/** Each costs a search of the index, and nobody types more. */
const MAX_WORDS = 100;

/** Turns any text into an FTS5 query for the rows that have all of its words. */
export function matchQuery(text: string): string {
  expectString(text, 'first');
  const words = new Set(text.toWellFormed().match(/[^\s\0]+/g));
  const phrases = [...words].slice(0, MAX_WORDS).map((word) => `"${word.replaceAll('"', '""')}"`);
  return phrases.join(' ') || '""';
}
