// Writes numbers as ASCII, without making strings. Each function returns where its digits end.
import { isSafeWithPlaces, POWERS_OF_TEN, productError } from '../format/decimal.js';

/** More than any number takes. */
export const NUMBER_BYTES = 32;
const MILLION = 1e6;
const BILLION = 1e9;
const [MINUS, POINT, ZERO] = Buffer.from('-.0');

const int64 = new BigInt64Array(1);
const halves = new Int32Array(int64.buffer);
const [LOW, HIGH] = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1 ? [0, 1] : [1, 0];

function digitCount(whole: number): number {
  let count = 1;
  while (whole >= POWERS_OF_TEN[count]) count++;
  return count;
}

/** A whole number below 2^31, with leading zeros up to `count` digits. */
function writeSmall(bytes: Buffer, start: number, whole: number, count: number): number {
  for (let at = start + count - 1, rest = whole | 0; at >= start; at--) {
    const tens = (rest / 10) | 0;
    bytes[at] = ZERO + rest - 10 * tens;
    rest = tens;
  }
  return start + count;
}

/** The sum of two whole numbers, of which the second has what a real cannot hold of the first. */
function writeSum(
  bytes: Buffer,
  start: number,
  large: number,
  small: number,
  count: number,
): number {
  // A real holds every multiple of a billion up to 2^62 exactly.
  const most = Math.floor(large / BILLION);
  const rest = large - most * BILLION + small;
  const carry = Math.floor(rest / BILLION);
  const middle = writeSmall(bytes, start, most + carry, count - 9);
  return writeSmall(bytes, middle, rest - carry * BILLION, 9);
}

function writeWhole(bytes: Buffer, start: number, whole: number): number {
  const count = digitCount(whole);
  return count > 9
    ? writeSum(bytes, start, whole, 0, count)
    : writeSmall(bytes, start, whole, count);
}

export function writeInteger(bytes: Buffer, start: number, value: bigint): number {
  // This is several times as fast as any conversion of the bigint.
  int64[0] = value;
  if (halves[HIGH] < 0) {
    bytes[start++] = MINUS;
    int64[0] = -value;
  }
  const high = halves[HIGH] >>> 0;
  const low = halves[LOW] >>> 0;
  if (high < MILLION) return writeWhole(bytes, start, high * 2 ** 32 + low);
  // Long division by a million, in which every step fits a real.
  const rest = (high % MILLION) * 2 ** 32 + low;
  const quotient = Math.floor(rest / MILLION);
  const middle = writeWhole(bytes, start, Math.floor(high / MILLION) * 2 ** 32 + quotient);
  return writeSmall(bytes, middle, rest - quotient * MILLION, 6);
}

/** Whether a real is written without an exponent. */
export const isPlainReal = (value: number): boolean =>
  Math.abs(value) >= 1e-4 && Math.abs(value) < 1e15;

/** A plain real, with the fewest digits from which an older SQLite too gets the same bits. */
export function writeReal(bytes: Buffer, start: number, value: number): number {
  if (value < 0) bytes[start++] = MINUS;
  const size = Math.abs(value);
  const leadingZeros = size >= 0.1 ? 0 : size >= 0.01 ? 1 : size >= 0.001 ? 2 : 3;
  const beforePoint = size >= 1 ? digitCount(size) : -leadingZeros;
  let digits = 15;
  while (digits < 17 && !isSafeWithPlaces(size, digits - beforePoint, digits)) digits++;

  const places = digits - beforePoint;
  const scale = POWERS_OF_TEN[places];
  const rounded = Math.round(size * scale);
  const correction = Math.round(size * scale - rounded + productError(size, scale));
  const point = start + Math.max(1, beforePoint);
  // The digits go one place to the right, and those before the point then move back.
  let end = writeSum(bytes, start + 1, rounded, correction, point - start + places);
  for (let at = start; at < point; at++) bytes[at] = bytes[at + 1];
  bytes[point] = POINT;
  if (places === 0) bytes[end++] = ZERO;
  while (end > point + 2 && bytes[end - 1] === ZERO) end--;
  return end;
}
