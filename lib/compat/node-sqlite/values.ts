import { isAnyArrayBuffer } from 'node:util/types';
import { Reading, type SqlValue } from '../../bridge/values.js';
import { constants } from '../../result-codes.js';
import { kindOf } from '../../runtime/realms.js';
import { invalidType, invalidValue, outOfRange, sqliteError } from './errors.js';

/** A value that can be bound. `undefined` is NULL. */
export type SQLInputValue =
  null | undefined | number | bigint | string | boolean | ArrayBufferView | ArrayBufferLike;

/** A value as it comes out of SQLite. */
export type SQLOutputValue = null | number | bigint | string | Uint8Array;

export const readingFor = (bigints: boolean): Reading =>
  Reading.PlainBytes | (bigints ? Reading.BigintsOnly : Reading.RefusesBigints);

const fits = (value: bigint) => BigInt.asIntN(64, value) === value;

export const isBytes = (value: unknown): boolean =>
  ArrayBuffer.isView(value) || isAnyArrayBuffer(value);

/** @param index From 0 on. */
export function parameterFrom(value: unknown, index: number): unknown {
  const type = typeof value;
  if (
    type === 'number' ||
    type === 'string' ||
    value === null ||
    type === 'boolean' ||
    ArrayBuffer.isView(value)
  )
    return value;
  if (value === undefined) return null;
  if (isAnyArrayBuffer(value)) return new Uint8Array(value);
  if (type !== 'bigint')
    throw invalidType(`Provided value cannot be bound to SQLite parameter ${index + 1}.`);
  if (fits(value as bigint)) return value;
  throw invalidValue('BigInt value is too large to bind.');
}

/** From a value that was read with every INTEGER as a bigint. */
export function argumentFrom(value: SqlValue, bigints: boolean): SQLOutputValue {
  if (typeof value === 'object') return value && new Uint8Array(value);
  if (typeof value !== 'bigint' || bigints) return value;
  if (Number.isSafeInteger(Number(value))) return Number(value);
  throw outOfRange(`Value is too large to be represented as a JavaScript number: ${value}`);
}

export function resultFrom(value: unknown): unknown {
  const type = typeof value;
  if (
    type === 'number' ||
    type === 'string' ||
    value === null ||
    value === undefined ||
    ArrayBuffer.isView(value)
  )
    return value;
  if (isAnyArrayBuffer(value)) return new Uint8Array(value);
  if (type === 'bigint' && fits(value as bigint)) return value;
  let message = 'Returned JavaScript value cannot be converted to a SQLite value';
  if (type === 'bigint') message = 'BigInt value is too large for SQLite';
  else if (kindOf(value) === 'Promise')
    message = 'Asynchronous user-defined functions are not supported';
  throw sqliteError(constants.SQLITE_ERROR, message);
}
