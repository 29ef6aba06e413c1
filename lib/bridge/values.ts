// What can cross between JavaScript and SQLite, and the rules that decide how.
import { type Buffer, constants } from 'node:buffer';
import { rangeError, typeError } from '../errors.js';
import { kindOf } from '../runtime/realms.js';

/** A value as it comes out of SQLite. */
export type SqlValue = null | number | bigint | string | Buffer;

/** The columns of a table's row in order, with undefined for those that have no value. */
export type SparseRow = (SqlValue | undefined)[];

/** A value that SQLite accepts. Booleans need the `booleans` option, and `undefined` is NULL. */
export type BindValue = null | undefined | number | bigint | string | boolean | ArrayBufferView;

/** How INTEGER is read: as a number, as a bigint, or as a bigint only past 2^53. */
export type IntegerMode = 'number' | 'bigint' | 'auto';

/** How the reader treats values: flags, so that setting them costs a single store. */
export const enum Reading {
  BigintsOnly = 1,
  RoundsIntegers = 2,
  StrictText = 4,
  /** An integer past 2^53 is an error, as in node:sqlite. */
  RefusesBigints = 8,
  /** A blob is a Uint8Array rather than a Buffer. */
  PlainBytes = 16,
}

export function readingOf(integers: IntegerMode, { strictText }: ValueRules): Reading {
  const text = strictText ? Reading.StrictText : 0;
  if (integers === 'auto') return text as Reading;
  return text | (integers === 'bigint' ? Reading.BigintsOnly : Reading.RoundsIntegers);
}

/** For values that are only reported: malformed text must not stop a row from being repaired. */
export const leniently = (reading: Reading): Reading => reading & ~Reading.StrictText;

export interface ValueRules {
  /** Whether a whole number is written as INTEGER rather than REAL. */
  readonly wholeAsInteger: boolean;
  readonly booleans: boolean;
  /** Whether malformed text is refused rather than repaired with U+FFFD. */
  readonly strictText: boolean;
}

/** The longest text or blob, in bytes. V8 could not make a string of anything longer. */
export const MAX_VALUE_BYTES: number = Math.min(constants.MAX_STRING_LENGTH, 0x7fffffff);

/** Why a value could not be written. */
export const enum Refusal {
  None,
  Type,
  Size,
  MalformedText,
}

export function describe(value: unknown): string {
  if (typeof value === 'boolean') return 'a boolean, which needs the "booleans" option';
  if (value === null || value === undefined) return `${value}`;
  if (typeof value !== 'object') return `a ${typeof value}`;
  const name = kindOf(value);
  if (name === 'Promise') return 'a promise, but SQLite cannot wait for one';
  return `${/^[AEIOU]/.test(name) ? 'an' : 'a'} ${name}`;
}

function loneSurrogate(subject: string): TypeError {
  return typeError(
    'FORKLITE_MALFORMED_TEXT',
    `${subject} a string with a lone surrogate, which is not Unicode text. ` +
      `Call toWellFormed() on it, or open the database with malformedText: 'replace'`,
  );
}

/** The error for a parameter that was refused. */
export function parameterError(refusal: Refusal, value: unknown, parameter: string): Error {
  if (refusal === Refusal.MalformedText) return loneSurrogate(`Parameter ${parameter} is`);
  return refusal === Refusal.Size
    ? rangeError(
        'FORKLITE_INVALID_VALUE',
        `The bound string, buffer, or bigint is too big (parameter ${parameter})`,
      )
    : typeError(
        'FORKLITE_INVALID_VALUE',
        'SQLite3 can only bind numbers, strings, bigints, buffers, and null ' +
          `(parameter ${parameter} is ${describe(value)})`,
      );
}

/** The error for a callback's result that was refused. `source` reads like "f() returned". */
export function resultError(refusal: Refusal, value: unknown, source: string): Error {
  if (refusal === Refusal.MalformedText) return loneSurrogate(source);
  if (refusal === Refusal.Type) {
    return typeError('FORKLITE_INVALID_VALUE', `${source} an invalid value (${describe(value)})`);
  }
  const kind = typeof value === 'object' ? 'buffer' : typeof value;
  return rangeError('FORKLITE_INVALID_VALUE', `${source} a ${kind} that was too big`);
}
