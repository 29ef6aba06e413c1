// Whether the shortest decimal of a real is safe to give to an older SQLite. Its parser is right to
// about 19 digits, which is too few where that decimal lies almost halfway to the next real.

/** How far off such a parser may be, in units of the 19th digit. */
const PARSER_ERROR = 16;
/** All the powers of ten that a real holds exactly. */
export const POWERS_OF_TEN = Array.from({ length: 23 }, (_, i) => Number(`1e${i}`));

/** The first 26 bits. A product of two such halves is exact. */
function upperHalf(value: number): number {
  const spread = value * (2 ** 27 + 1);
  return spread - (spread - value);
}

/** What `a * b` loses by rounding, by Dekker's method. */
export function productError(a: number, b: number): number {
  const aHigh = upperHalf(a);
  const bHigh = upperHalf(b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - a * b + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/**
 * Whether a positive real comes back from its nearest decimal with `places` digits after the point,
 * up to 22. That decimal has `digits` in all, without leading zeros.
 */
export function isSafeWithPlaces(size: number, places: number, digits: number): boolean {
  const scale = POWERS_OF_TEN[places];
  const scaled = size * scale;
  // Scaled, the decimal is the nearest whole number.
  const excess = scaled - Math.round(scaled) + productError(size, scale);
  const distance = Math.round(excess) - excess;
  const margin = PARSER_ERROR / POWERS_OF_TEN[19 - digits];
  return size + (distance - margin) / scale === size && size + (distance + margin) / scale === size;
}

/** Whether a positive real comes back from its shortest decimal. */
export function isSafeDecimal(size: number): boolean {
  const text = size.toExponential();
  const mark = text.indexOf('e');
  const exponent = Number(text.slice(mark + 1));
  const digits = Math.max(1, mark - 1);
  const places = digits - 1 - exponent;
  if (places >= 0 && places < POWERS_OF_TEN.length) return isSafeWithPlaces(size, places, digits);
  const whole = BigInt(text.slice(0, mark).replace('.', '').padEnd(19, '0'));
  const survives = (error: number) => Number(`${whole + BigInt(error)}e${exponent - 18}`) === size;
  return survives(-PARSER_ERROR) && survives(PARSER_ERROR);
}
