// Reads what a module's `rows` has returned, by node:sqlite's rules and with its errors.
import { constants } from '../../result-codes.js';
import { isObject } from './arguments.js';
import { sqliteError } from './errors.js';
import { resultFrom } from './values.js';

const violation = (problem: string) =>
  sqliteError(constants.SQLITE_ERROR, `The "options.rows" ${problem}`);

/** An iterator will do in place of an iterable. */
function iteratorOf(source: unknown): Record<string, unknown> {
  if (!isObject(source)) throw violation('function must return an iterable object');
  const iterate: unknown = Reflect.get(source, Symbol.iterator);
  const iterator = typeof iterate === 'function' ? iterate.call(source) : source;
  if (isObject(iterator)) return iterator;
  throw violation("iterable's Symbol.iterator method must return an object");
}

/** @param isRead By visible column. The others are given as null. */
export function* rowsFrom(source: unknown, isRead: readonly boolean[]): Generator<unknown[]> {
  const iterator = iteratorOf(source);
  // As in a loop, an iterator that has ended or failed by itself is not closed.
  let isOpen = false;
  try {
    for (;;) {
      isOpen = false;
      const { next } = iterator;
      if (typeof next !== 'function') throw violation('iterator must have a next() method');
      const step: unknown = next.call(iterator);
      if (!isObject(step)) throw violation("iterator's next() method must return an object");
      if (step.done) return;
      isOpen = true;
      const row = step.value;
      yield isRead.map((reads, index) => (reads && isObject(row) ? resultFrom(row[index]) : null));
    }
  } finally {
    const close = isOpen ? iterator.return : undefined;
    if (typeof close === 'function') close.call(iterator);
  }
}
