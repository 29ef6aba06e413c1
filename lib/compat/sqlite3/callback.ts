import { AsyncResource } from 'node:async_hooks';
import type { EventEmitter } from 'node:events';
import { nextTurn } from '../../runtime/timers.js';

/** An argument of any type, as the `sqlite3` package declares it. */
// biome-ignore lint/suspicious/noExplicitAny: code typed against the original relies on it
export type Unchecked = any;
export type Callback = (this: Unchecked, ...args: Unchecked[]) => unknown;

/** A user's callback, if any, with the asynchronous context of the call that gave it. */
export class Listener {
  readonly #owner: EventEmitter;
  readonly #callback: Callback | undefined;
  readonly #context: AsyncResource | undefined;

  constructor(owner: EventEmitter, type: string, callback: Callback | undefined) {
    this.#owner = owner;
    this.#callback = callback;
    this.#context = callback && new AsyncResource(type);
  }

  get exists(): boolean {
    return this.#callback !== undefined;
  }

  call(...args: unknown[]): void {
    this.#context?.runInAsyncScope(this.#callback as Callback, this.#owner, ...args);
  }

  /** Without a callback, an error is an event. */
  fail(error: Error, emitter: EventEmitter = this.#owner): void {
    if (this.exists) this.call(error);
    else emitter.emit('error', error);
  }
}

/** Those that have a callback get the error. If none has, that is one event. */
export function failAll(
  listeners: readonly Listener[],
  error: Error,
  emitter?: EventEmitter,
): void {
  const heard = listeners.filter(({ exists }) => exists);
  for (const each of heard.length > 0 ? heard : listeners.slice(0, 1)) each.fail(error, emitter);
}

/**
 * Runs user code, and then `next`. An exception has its chance to end the process first: `next`
 * may send the COMMIT of a transaction that the exception was meant to stop.
 */
export function reportThen(report: () => void, next: () => void): void {
  try {
    report();
  } catch (error) {
    nextTurn(next);
    throw error;
  }
  next();
}

/** Removes the last argument if it is a function. */
export const takeCallback = (args: unknown[]): Callback | undefined =>
  typeof args.at(-1) === 'function' ? (args.pop() as Callback) : undefined;

export function optionalCallback(value: unknown, position: number): Callback | undefined {
  if (value === undefined || typeof value === 'function') return value as Callback | undefined;
  throw new TypeError(`Argument ${position} must be a function`);
}
