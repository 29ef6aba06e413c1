// SQLite's record format, in which sqlite_stat4 keeps its samples.

import { Buffer } from 'node:buffer';
import type { SqlValue } from '../bridge/values.js';

/** The bytes of each serial type below 12. */
const SIZES = [0, 1, 2, 3, 4, 6, 8, 8, 0, 0];

/** Throws a RangeError if it is cut short. An integer is a bigint only past 2^53. */
export function valuesOfRecord(record: Buffer, decodeText: (bytes: Buffer) => string): SqlValue[] {
  let at = 0;
  const varint = () => {
    let value = 0;
    do value = value * 128 + (record.readUInt8(at) & 0x7f);
    while (record[at++] >= 0x80);
    return value;
  };
  const headerEnd = varint();
  const types: number[] = [];
  while (at < headerEnd) types.push(varint());
  return types.map((type) => {
    const size = SIZES[type] ?? Math.floor((type - 12) / 2);
    const bytes = record.subarray(at, at + size);
    at += size;
    if (type >= 12) return type % 2 === 1 ? decodeText(bytes) : Buffer.from(bytes);
    if (size === 0) return type === 0 ? null : type - 8;
    if (type === 7) return bytes.readDoubleBE();
    if (size < 8) return bytes.readIntBE(0, size);
    const integer = bytes.readBigInt64BE();
    return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
  });
}
