import { invalidArgument } from '../errors.js';

/** What `carray` takes: all numbers, all strings or all blobs. Only strings may be mixed with null. */
export type ArrayItems =
  Iterable<number | bigint> | Iterable<string | null> | Iterable<ArrayBufferView>;

/** Loaded at its first use. */
let packing: typeof import('./carray-packing.js') | undefined;

/** A list of values that binds to one parameter, for SQL to read as `carray(?)`. */
export class CArray {
  /** The number of items in the list. */
  readonly length: number;
  readonly #packed: Uint8Array;

  /** @internal */
  constructor(items: readonly unknown[]) {
    this.length = items.length;
    packing ??= require('./carray-packing.js') as typeof import('./carray-packing.js');
    this.#packed = packing.pack(items);
  }

  /** @internal */
  static is(value: unknown): value is CArray {
    return typeof value === 'object' && value !== null && #packed in value;
  }

  /** @internal */
  static packed(array: CArray): Uint8Array {
    return array.#packed;
  }
}

/**
 * Copies a list into one parameter, which SQL reads as the table `carray(?)`. The SQL is then the
 * same for a list of any length.
 * @example
 * db.all('select * from users where id in carray(?)', carray([1, 2, 3]));
 */
export function carray(items: ArrayItems): CArray {
  if (typeof items !== 'object' || typeof items?.[Symbol.iterator] !== 'function') {
    throw invalidArgument('Expected carray() to be given an array or another iterable');
  }
  return new CArray([...items]);
}
