import type { Failure } from '../bridge/failure.js';

let waiting = 0;

/** Whether any connection's thread is waiting for a promise. */
export const isAnyPromiseAwaited = (): boolean => waiting > 0;

/** The answer to a callback that has returned a promise. Its connection's thread waits meanwhile. */
export class PromisedAnswer {
  #onEnd: ((failure: Failure | undefined) => void) | undefined = undefined;
  readonly #promise: PromiseLike<unknown>;
  readonly #write: (value: unknown) => void;

  /** @param write Puts the answer in the buffer, or throws. */
  constructor(promise: PromiseLike<unknown>, write: (value: unknown) => void) {
    this.#promise = promise;
    this.#write = write;
  }

  /** Calls `onEnd` once: with a failure, or with the answer in the buffer. */
  start(onEnd: (failure: Failure | undefined) => void): void {
    this.#onEnd = onEnd;
    waiting++;
    const answer = (value: unknown) => {
      if (this.#onEnd === undefined) return;
      try {
        this.#write(value);
      } catch (thrown) {
        return this.end({ thrown });
      }
      this.end(undefined);
    };
    // Unlike Promise.resolve, this lets nothing that a thenable throws escape.
    new Promise((resolve) => resolve(this.#promise)).then(answer, (thrown) => this.end({ thrown }));
  }

  /** What becomes of the promise after this is ignored. */
  end(failure: Failure | undefined): void {
    const onEnd = this.#onEnd;
    if (onEnd === undefined) return;
    this.#onEnd = undefined;
    waiting--;
    onEnd(failure);
  }
}
