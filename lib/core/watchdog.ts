import { entryOf } from '../bridge/addon.js';
import type { NativeConnection } from '../bridge/native-connection.js';
import { InterruptHandle, sharedWord } from './interrupt.js';

/** The settings of the engine's watchdog, kept here so that a reopened connection gets them too. */
export class Watchdog {
  #native: NativeConnection;
  #timeout = 0;
  /** The engine reads this memory during calls, and holds no reference to it. */
  #requests: Int32Array | undefined = undefined;

  constructor(native: NativeConnection, timeout: number) {
    this.#native = native;
    if (timeout > 0) this.timeout = timeout;
  }

  get timeout(): number {
    return this.#timeout;
  }

  set timeout(milliseconds: number) {
    this.#native.call('setQueryTimeout', [milliseconds]);
    this.#timeout = milliseconds;
  }

  interruptHandle(): InterruptHandle {
    if (this.#requests === undefined) {
      this.#requests = sharedWord();
      this.#share(this.#requests);
    }
    return new InterruptHandle(this.#requests);
  }

  moveTo(native: NativeConnection): void {
    this.#native = native;
    if (this.#timeout > 0) native.call('setQueryTimeout', [this.#timeout]);
    if (this.#requests !== undefined) this.#share(this.#requests);
  }

  #share({ buffer }: Int32Array): void {
    const native = this.#native;
    const request = native.request().shared(new Uint8Array(buffer)).finish();
    native.expect(entryOf(native.addon, 'setInterruptCounter')(native.dispatch, request));
  }
}
