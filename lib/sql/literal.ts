import { Buffer } from 'node:buffer';
import { expectNoNul } from '../arguments.js';
import { rangeError, typeError } from '../errors.js';

function quoteNumber(value: number): string {
  if (Number.isNaN(value)) return 'NULL';
  if (!Number.isFinite(value)) return value > 0 ? '9e999' : '-9e999';
  if (Object.is(value, -0)) return '-0.0';
  // Written out, a larger one would be read as an integer that it only approximates.
  return Number.isInteger(value) && !Number.isSafeInteger(value)
    ? value.toExponential()
    : `${value}`;
}

function quoteText(value: string): string {
  expectNoNul(value, 'An SQL literal');
  if (value.isWellFormed()) return `'${value.replaceAll("'", "''")}'`;
  throw typeError('FORKLITE_MALFORMED_TEXT', 'An SQL literal cannot hold a lone surrogate');
}

/**
 * Writes a value as SQL, for the places that take no parameter, such as a `DEFAULT` or a pragma.
 * A negative number starts with a space, so that after a minus it cannot open a comment.
 */
export function quoteLiteral(
  value: null | undefined | number | bigint | string | boolean | ArrayBufferView,
): string {
  if (value === null || value === undefined) return 'NULL';
  if (typeof value === 'string') return quoteText(value);
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (typeof value === 'number') return quoteNumber(value).replace(/^-/, ' -');
  if (typeof value === 'bigint') {
    if (BigInt.asIntN(64, value) === value) return value < 0n ? ` ${value}` : `${value}`;
    throw rangeError('FORKLITE_INVALID_VALUE', `${value} does not fit in SQLite's 64 bits`);
  }
  if (ArrayBuffer.isView(value)) {
    return `x'${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex')}'`;
  }
  throw typeError(
    'FORKLITE_INVALID_VALUE',
    'Only numbers, strings, bigints, booleans, buffers and null can be written as SQL literals',
  );
}
