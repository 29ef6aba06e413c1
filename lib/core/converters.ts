import { Buffer } from 'node:buffer';
import { typeError } from '../errors.js';
import { newDate } from '../runtime/dates.js';
import type { Converter } from './conversion.js';

const ISO_8601 =
  /^(\d{4}-\d\d-(\d\d))(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:Z|([+-]\d\d):?(\d\d)?)?)?$/i;
const JULIAN_DAY_OF_1970 = 2440587.5;
const MS_PER_DAY = 86_400_000;
const TRUTHS = new Map([
  ['true', true],
  ['t', true],
  ['1', true],
  ['false', false],
  ['f', false],
  ['0', false],
]);

/** @param read Returns undefined for a value that it cannot make sense of. */
function converter(expected: string, read: (value: unknown) => unknown): Converter {
  return (value, { name }) => {
    const result = read(value);
    if (result !== undefined) return result;
    const shown = typeof value === 'string' ? JSON.stringify(value.slice(0, 40)) : value;
    throw typeError(
      'FORKLITE_INVALID_VALUE',
      `Column "${name}" holds ${Buffer.isBuffer(value) ? 'a blob' : shown}, which is not ${expected}`,
    );
  };
}

const isNumeric = (value: unknown) => typeof value === 'number' || typeof value === 'bigint';
const validDate = (date: Date) => (Number.isNaN(date.getTime()) ? undefined : date);

function readJson(value: unknown): unknown {
  // A column declared as JSON has numeric affinity, and so stores the text 12 as a number.
  if (typeof value !== 'string') return isNumeric(value) ? value : undefined;
  try {
    return JSON.parse(value);
  } catch {
    return undefined;
  }
}

function readDate(value: unknown): Date | undefined {
  const match = typeof value === 'string' ? ISO_8601.exec(value) : null;
  if (match === null) return undefined;
  const [, date, day, time = '00:00', hours = '+00', minutes = '00'] = match;
  // Date would take the 30th of February for a day in March.
  if (newDate(date).getUTCDate() !== Number(day)) return undefined;
  return validDate(newDate(`${date}T${time}${hours}:${minutes}`));
}

function readBoolean(value: unknown): boolean | undefined {
  if (isNumeric(value)) return Number(value) !== 0;
  return typeof value === 'string' ? TRUTHS.get(value.toLowerCase()) : undefined;
}

const fromNumber = (expected: string, toMilliseconds: (number: number) => number) =>
  converter(expected, (value) =>
    isNumeric(value) ? validDate(newDate(Math.round(toMilliseconds(Number(value))))) : undefined,
  );

/** Ready-made entries for the `converters` option. Each throws on a value that it cannot read. */
export const converters = Object.freeze({
  /** Parses JSON text. Declare the column `JSON TEXT`, so that SQLite stores the text as it is. */
  json: converter('JSON text (read JSONB through json())', readJson),
  /** Reads ISO 8601 text as a `Date`. The time is UTC unless it has an offset. */
  date: converter(
    'a date in ISO 8601 (for numbers, use unixSeconds, unixMilliseconds or julianDay)',
    readDate,
  ),
  /** Reads a number of seconds since 1970 as a `Date`. */
  unixSeconds: fromNumber('a number of seconds', (seconds) => seconds * 1000),
  /** Reads a number of milliseconds since 1970 as a `Date`. */
  unixMilliseconds: fromNumber('a number of milliseconds', (milliseconds) => milliseconds),
  /** Reads a Julian day number, as SQL's `julianday()` gives it, as a `Date`. */
  julianDay: fromNumber('a Julian day', (day) => (day - JULIAN_DAY_OF_1970) * MS_PER_DAY),
  /** Reads a number, or the text `true`, `false`, `t`, `f`, `1` or `0`, as a boolean. */
  boolean: converter('a boolean', readBoolean),
});
