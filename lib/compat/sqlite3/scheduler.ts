import { Fifo } from '../../fifo.js';

/** When an operation may start. One thread runs them all, so this decides only their order. */
export const enum Turn {
  /** Unless something exclusive is running. */
  Shared,
  /** Once everything before it has called back, and nothing else until it has. */
  Exclusive,
  /** The same, but what runs no user code at its end need only have been sent. */
  InLine,
}

export interface Operation {
  readonly turn: Turn;
  start(): void;
  /** In place of `start`, if the database will never be open for it. */
  abandon(): void;
}

/** Holds back a database's operations as the sqlite3 package does, whose users count on that order. */
export class Scheduler {
  readonly #queue = new Fifo<Operation>();
  #state: 'opening' | 'open' | 'closed' = 'opening';
  #locked = false;
  #pending = 0;
  /** Those of the pending whose end may run user code, or let more be sent. */
  #audible = 0;

  get closed(): boolean {
    return this.#state === 'closed';
  }

  schedule(operation: Operation): void {
    const overtakes = operation.turn === Turn.Shared && !this.#locked;
    if (this.#mayStart(operation) && (overtakes || this.#queue.length === 0))
      this.#start(operation);
    else this.#queue.push(operation);
  }

  begin(audible: boolean): void {
    this.#pending++;
    if (audible) this.#audible++;
  }

  end(audible: boolean): void {
    this.#pending--;
    if (audible) this.#audible--;
  }

  enter(state: 'open' | 'closed'): void {
    this.#state = state;
  }

  /** Starts whatever may start now. */
  proceed(): void {
    for (let next = this.#queue.first; next !== undefined; next = this.#queue.first) {
      if (!this.closed && !this.#mayStart(next)) return;
      this.#queue.shift();
      if (this.closed) next.abandon();
      else this.#start(next);
    }
  }

  #mayStart({ turn }: Operation): boolean {
    if (this.#state !== 'open') return false;
    if (turn === Turn.InLine) return this.#audible === 0;
    return this.#pending === 0 || (turn === Turn.Shared && !this.#locked);
  }

  #start(operation: Operation): void {
    this.#locked = operation.turn !== Turn.Shared;
    operation.start();
  }
}
