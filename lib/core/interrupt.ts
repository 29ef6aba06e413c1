import { invalidArgument } from '../errors.js';
import { kindOf } from '../runtime/realms.js';

const isSharedWord = (value: unknown): value is Int32Array =>
  ArrayBuffer.isView(value) && kindOf(value) === 'Int32Array' && value.byteLength === 4;

export const sharedWord = (): Int32Array => new Int32Array(new SharedArrayBuffer(4));

/**
 * Lets another thread interrupt a connection: send it with `postMessage` or `workerData`, and pass
 * what arrives to `interrupt`. It is only shared memory, so it stays safe after the connection closes.
 */
export class InterruptHandle implements Disposable {
  /** @internal Counts the requests, and the engine watches it. */
  readonly requests: Int32Array;
  /** @internal */
  readonly revoked: Int32Array = sharedWord();

  /** @internal */
  constructor(requests: Int32Array) {
    this.requests = requests;
  }

  /** Makes this handle, and every copy of it, do nothing. */
  [Symbol.dispose](): void {
    Atomics.store(this.revoked, 0, 1);
  }
}

/** Stops whatever the handle's connection is running, if anything. Any thread may call this. */
export function interrupt(handle: InterruptHandle): void {
  const { requests, revoked } = handle ?? {};
  if (!isSharedWord(requests) || !isSharedWord(revoked)) {
    throw invalidArgument('Expected first argument to be a result of db.interruptHandle()');
  }
  if (Atomics.load(revoked, 0) === 0) Atomics.add(requests, 0, 1);
}
