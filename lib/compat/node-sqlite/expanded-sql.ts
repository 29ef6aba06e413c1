// What `sqlite3_expanded_sql` gives, without the limit on values that our build has for traces.

import { Buffer } from 'node:buffer';
import { bytesOf } from '../../bridge/bytes.js';
import type { Parameters } from '../../bridge/parameters.js';
import { replacePlaceholders } from '../../sql/statement-boundaries.js';

/** As SQLite's `%!.15g`. */
function realLiteral(value: number): string {
  if (!Number.isFinite(value))
    return Number.isNaN(value) ? 'NULL' : `${value}`.replace('inity', '');
  const [mantissa, exponent] = value.toExponential(14).split('e');
  const power = Number(exponent);
  const trimmed = (digits: string) =>
    (digits.includes('.') ? digits : `${digits}.0`).replace(/(?<=\.\d+?)0+$/, '');
  if (power >= -4 && power < 15) return trimmed(value.toPrecision(15));
  return `${trimmed(mantissa)}e${exponent[0]}${exponent.slice(1).padStart(2, '0')}`;
}

function literalOf(value: unknown): string {
  if (typeof value === 'number') return realLiteral(value);
  if (typeof value === 'string') return `'${value.split('\0')[0].replaceAll("'", "''")}'`;
  if (ArrayBuffer.isView(value)) return `x'${Buffer.from(bytesOf(value)).toString('hex')}'`;
  return value === null || value === undefined ? 'NULL' : `${BigInt(value as bigint | boolean)}`;
}

export function expandedSql(
  sql: string,
  parameters: Parameters,
  values: readonly unknown[],
): string {
  let next = 0;
  return replacePlaceholders(sql, (name) => {
    const index =
      name === '?'
        ? next
        : name.startsWith('?')
          ? Number(name.slice(1)) - 1
          : parameters.indexOf(name);
    next = Math.max(next, index + 1);
    return literalOf(values[index]);
  });
}
