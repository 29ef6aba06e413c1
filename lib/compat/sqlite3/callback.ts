import { AsyncResource } from 'node:async_hooks';
import type { EventEmitter } from 'node:events';

// biome-ignore lint/suspicious/noExplicitAny: the original's types let a callback declare anything
export type Callback = (this: any, ...args: any[]) => unknown;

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
  fail(error: Error): void {
    if (this.exists) this.call(error);
    else this.#owner.emit('error', error);
  }
}

/** Removes the last argument if it is a function. */
export const takeCallback = (args: unknown[]): Callback | undefined =>
  typeof args.at(-1) === 'function' ? (args.pop() as Callback) : undefined;

export function optionalCallback(value: unknown, position: number): Callback | undefined {
  if (value === undefined || typeof value === 'function') return value as Callback | undefined;
  throw new TypeError(`Argument ${position} must be a function`);
}
