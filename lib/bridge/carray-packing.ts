import { Buffer } from 'node:buffer';
import { rangeError, typeError } from '../errors.js';
import { bytesOf } from './bytes.js';
import { describe } from './values.js';

/** SQLITE_CARRAY_ types. */
const enum ItemType {
  Int64 = 1,
  Double,
  Text,
  Blob,
}

const writeInt32 =
  new Uint8Array(Uint16Array.of(1).buffer)[0] === 1 ? 'writeInt32LE' : 'writeInt32BE';

const isInteger = (item: unknown) => typeof item === 'bigint' || Number.isSafeInteger(item);

function typeOf(items: readonly unknown[]): ItemType {
  const first = items.find((item) => item !== null) ?? '';
  if (typeof first === 'string') return ItemType.Text;
  if (ArrayBuffer.isView(first)) return ItemType.Blob;
  return items.every(isInteger) ? ItemType.Int64 : ItemType.Double;
}

function misfit(item: unknown, index: number): TypeError {
  return typeError(
    'FORKLITE_INVALID_VALUE',
    `Item ${index} of the array is ${describe(item)}, but carray() needs all numbers, all blobs, ` +
      'or all strings and nulls',
  );
}

function packNumbers(items: readonly unknown[], type: ItemType): Uint8Array {
  const memory = new ArrayBuffer(8 + items.length * 8);
  const [integers, doubles] = [new BigInt64Array(memory, 8), new Float64Array(memory, 8)];
  for (const [index, item] of items.entries()) {
    if (typeof item !== 'number' && typeof item !== 'bigint') throw misfit(item, index);
    if (type === ItemType.Int64) integers[index] = BigInt(item);
    else doubles[index] = Number(item);
    const stored = type === ItemType.Int64 ? integers[index] : doubles[index];
    if (typeof item === 'bigint' && (stored < item || stored > item)) {
      const room = type === ItemType.Int64 ? '64 bits' : 'an array of reals';
      throw rangeError(
        'FORKLITE_INVALID_VALUE',
        `Item ${index} of the array does not fit in ${room}`,
      );
    }
  }
  return new Uint8Array(memory);
}

function encode(item: unknown, index: number, type: ItemType): Uint8Array | null {
  if (type === ItemType.Blob && ArrayBuffer.isView(item)) return bytesOf(item);
  if (type === ItemType.Text && item === null) return null;
  if (type !== ItemType.Text || typeof item !== 'string') throw misfit(item, index);
  if (item.isWellFormed() && !item.includes('\0')) return Buffer.from(`${item}\0`);
  throw typeError(
    'FORKLITE_INVALID_VALUE',
    `Item ${index} of the array holds a NUL or a lone surrogate, which carray() cannot pass on`,
  );
}

function packSized(items: readonly unknown[], type: ItemType): Uint8Array {
  const parts = items.map((item, index) => encode(item, index, type));
  const packed = Buffer.alloc(parts.reduce((size, part) => size + 4 + (part?.length ?? 0), 8));
  let at = 8;
  for (const part of parts) {
    at = packed[writeInt32](part?.length ?? -1, at);
    if (part !== null) packed.set(part, at);
    at += part?.length ?? 0;
  }
  return packed;
}

/** Packs the items as native/engine/values/array_parameter.h describes. */
export function pack(items: readonly unknown[]): Uint8Array {
  const type = typeOf(items);
  const packed = (type <= ItemType.Double ? packNumbers : packSized)(items, type);
  new Int32Array(packed.buffer, 0, 2).set([type, items.length]);
  return packed;
}
