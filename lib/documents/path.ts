import { invalidArgument } from '../errors.js';
import { quoteLiteral } from '../sql/literal.js';
import { MAX_DEPTH } from './json.js';
import { storedKey } from './stored-keys.js';

/** The keys that lead to a field. */
export type Keys = readonly string[];

/**
 * Builds the path of a field from keys that may hold anything, even dots: `path('a.b', 'c')` is
 * `'a\\.b.c'`.
 */
export function path(...keys: string[]): string {
  if (keys.length === 0 || keys.some((key) => typeof key !== 'string')) {
    throw invalidArgument('Expected path() to be given one or more strings');
  }
  return keys.map((key) => key.replace(/[.\\]/g, '\\$&')).join('.');
}

/** A dot parts two keys, unless a backslash comes before it. */
export function keysOf(text: unknown): Keys {
  if (typeof text !== 'string') throw invalidArgument('Expected a path to be a string');
  const keys = [''];
  for (const [piece] of text.matchAll(/\\[.\\]|\.|\\|[^.\\]+/g)) {
    if (piece === '.') keys.push('');
    else keys[keys.length - 1] += /^\\./.test(piece) ? piece[1] : piece;
  }
  if (keys.length > MAX_DEPTH)
    throw invalidArgument(`A path cannot have more than ${MAX_DEPTH} keys`);
  return keys;
}

/** As an SQL literal, since an index is used only for the very same expression. */
export const jsonPath = (keys: Keys): string =>
  quoteLiteral(`$${keys.map((key) => `.${storedKey(key)}`).join('')}`);

export const valueAt = (keys: Keys): string => `json_extract(data, ${jsonPath(keys)})`;

/** SQL takes `true` for 1, and an array for its text. This tells them apart, and 1 from 1.0 not. */
export const kindOf = (jsonType: string): string => `replace(${jsonType}, 'integer', 'real')`;

export const kindAt = (keys: Keys): string => kindOf(`json_type(data, ${jsonPath(keys)})`);
