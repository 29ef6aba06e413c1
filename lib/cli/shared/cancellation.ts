import { Cancelled } from '../failures.js';

const REQUESTED = 0;
const SHIELDED = 1;

/** Ctrl-C as both threads see it. It stays requested until the next line is entered. */
export class Cancellation {
  readonly #words: Int32Array;

  constructor(readonly memory = new SharedArrayBuffer(8)) {
    this.#words = new Int32Array(memory);
  }

  get requested(): boolean {
    return Atomics.load(this.#words, REQUESTED) === 1;
  }

  set requested(on: boolean) {
    Atomics.store(this.#words, REQUESTED, Number(on));
  }

  /** Whether the connection must not be interrupted just now. */
  get shielded(): boolean {
    return Atomics.load(this.#words, SHIELDED) === 1;
  }

  check(): void {
    if (this.requested) throw new Cancelled();
  }

  /**
   * An interrupted write costs the whole transaction. Work that calls `check` often enough, or that
   * is cleaning up, runs in here instead.
   */
  shield<T>(work: () => T): T {
    Atomics.store(this.#words, SHIELDED, 1);
    try {
      return work();
    } finally {
      Atomics.store(this.#words, SHIELDED, 0);
    }
  }
}
