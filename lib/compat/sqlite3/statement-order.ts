import { Fifo } from '../../fifo.js';

/**
 * Keeps `db.prepare(a).run(); db.run(b)` in that order. The first takes two trips to the thread and
 * the second one, so it would otherwise always overtake.
 */
export class StatementOrder {
  readonly #held = new Fifo<() => void>();
  #preparing = 0;

  /** Sends a statement to be compiled. `prepared` has to follow. */
  prepare(send: () => void): void {
    const start = () => {
      this.#preparing++;
      send();
    };
    if (this.#held.length === 0) start();
    else this.#held.push(start);
  }

  /** For after the commands that waited for it have been sent. */
  prepared(): void {
    this.#preparing--;
    while (this.#preparing === 0 && this.#held.length > 0) this.#held.shift()?.();
  }

  /** Sends a statement that is compiled and run in one trip. */
  run(send: () => void): void {
    if (this.#preparing === 0 && this.#held.length === 0) send();
    else this.#held.push(send);
  }
}
