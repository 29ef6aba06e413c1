import { types } from 'node:util';
import { bytesOf } from '../../bridge/bytes.js';
import type { Parameters } from '../../bridge/parameters.js';
import { constants } from '../../result-codes.js';
import { codedError } from './errors.js';

/** By position from 1 on, or by name with its prefix. */
export type Bindings = readonly (readonly [place: number | string, value: unknown])[];

/** Only what fits in 32 bits is an INTEGER, and a bigint is how the engine is told so. */
function convert(value: unknown): unknown {
  switch (typeof value) {
    case 'number':
      return (value | 0) === value ? BigInt(value) : value;
    case 'boolean':
      return value ? 1n : 0n;
    case 'string':
    case 'bigint':
      return value;
    case 'undefined':
    case 'symbol':
      return undefined;
  }
  if (value === null) return null;
  if (ArrayBuffer.isView(value)) return new Uint8Array(bytesOf(value));
  if (types.isDate(value)) return Number(value);
  return types.isRegExp(value) ? `${value}` : '[object Object]';
}

const isValue = (value: unknown) =>
  typeof value !== 'object' ||
  value === null ||
  ArrayBuffer.isView(value) ||
  types.isDate(value) ||
  types.isRegExp(value);

/** Copies the parameters of a call: its arguments, or one array, or one object. */
export function bindingsOf(args: readonly unknown[]): Bindings {
  const [first] = args;
  if (Array.isArray(first) || isValue(first)) {
    const values = Array.isArray(first) ? first : args;
    const bindings: [number, unknown][] = [];
    for (let i = 0; i < values.length; i++) bindings.push([i + 1, convert(values[i])]);
    return bindings;
  }
  const bindings: [number | string, unknown][] = [];
  for (const key in first as object) {
    const place = /^\d+$/.test(key) ? Number(key) : key;
    bindings.push([place, convert((first as Record<string, unknown>)[key])]);
  }
  return bindings;
}

/** A value for each parameter, or the error if a binding has no parameter to go to. */
export function valuesOf(bindings: Bindings, parameters: Parameters): unknown[] | Error {
  const values: unknown[] = new Array(parameters.count).fill(null);
  for (const [place, value] of bindings) {
    if (value === undefined) continue;
    const index = typeof place === 'number' ? place - 1 : parameters.indexOf(place);
    if (index < 0 || index >= values.length)
      return codedError(constants.SQLITE_RANGE, 'column index out of range');
    values[index] = value;
  }
  return values;
}
