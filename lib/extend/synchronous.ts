import { typeError } from '../errors.js';

export function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && typeof (value as PromiseLike<unknown>)?.then === 'function';
}

/** @param source Reads like "The commit listener". */
export function promiseError(source: string, remedy = ''): TypeError {
  return typeError(
    'FORKLITE_INVALID_VALUE',
    `${source} returned a promise, but SQLite cannot wait for one. It has to be synchronous${remedy}`,
  );
}

/** Passes on a callback's result, unless it is a promise. */
export function synchronous<T>(result: T, source: string): T {
  if (isPromise(result)) throw promiseError(source);
  return result;
}
