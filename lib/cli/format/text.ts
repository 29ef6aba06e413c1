import type Forklite from '../../index.js';

/** The shortest digits that mean this very real, laid out as SQLite would: 1.0, 1.0e+20, Inf. */
export function realText(value: number): string {
  if (!Number.isFinite(value)) return value > 0 ? 'Inf' : '-Inf';
  const size = Math.abs(value);
  if (size === 0 || (size >= 1e-4 && size < 1e15)) {
    return Number.isInteger(value) ? `${value}.0` : `${value}`;
  }
  return value
    .toExponential()
    .replace(/^(-?\d)e/, '$1.0e')
    .replace(/e-(\d)$/, 'e-0$1');
}

export const blobText = (blob: Buffer): string => `X'${blob.toString('hex')}'`;

/** A value as a person reads it. */
export function textOf(value: Forklite.SqlValue, nullValue: string): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'bigint') return `${value}`;
  if (typeof value === 'number') return realText(value);
  return value === null ? nullValue : blobText(value);
}
