import { SqliteError } from '../errors.js';

/** Counts unfinished requests, iterators and transactions. */
export class Load {
  pending = 0;
  readonly #limit: number;
  readonly #owner: string;
  #onIdle: (() => void) | undefined = undefined;

  constructor(limit: number, owner: 'pool' | 'store') {
    this.#owner = owner;
    this.#limit = limit;
  }

  add(): void {
    if (this.pending >= this.#limit) {
      throw new SqliteError(
        `The ${this.#owner} has ${this.pending} unfinished requests, which is its "maxQueue". Wait for some of them before making more`,
        'FORKLITE_QUEUE_FULL',
      );
    }
    this.pending++;
  }

  remove(): void {
    if (--this.pending === 0) this.#onIdle?.();
  }

  /** For one caller. */
  idle(): Promise<void> {
    return new Promise((resolve) => {
      this.#onIdle = resolve;
      if (this.pending === 0) resolve();
    });
  }
}
