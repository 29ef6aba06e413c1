import { Fifo } from '../../fifo.js';
import { nextTurn } from '../../runtime/timers.js';
import type { Listener } from './callback.js';

/** When an operation may start. One thread runs them all, so this decides only their order. */
export const enum Turn {
  /** Unless something exclusive is running. */
  Shared,
  /** Once everything before it has called back, and nothing else until it has. */
  Exclusive,
  /** As soon as everything before it has started. It holds nothing back. */
  Marker,
}

interface Operation {
  readonly turn: Turn;
  readonly listener: Listener | undefined;
  start(): void;
}

/** Holds back a database's operations as the sqlite3 package does, whose users count on that order. */
export class Scheduler {
  /** Whether new operations are to run one after the other. */
  serializing = false;
  /** How many have started and are yet to call back. */
  pending = 0;
  state: 'opening' | 'open' | 'closed' = 'opening';

  readonly #queue = new Fifo<Operation>();
  #locked = false;

  /**
   * What can start does, ahead of the queue. So a call from the callback of `exec` comes before a
   * `close` that was asked for earlier.
   */
  schedule(turn: Turn, listener: Listener | undefined, start: () => void): void {
    const turnInQueue = this.serializing ? Turn.Exclusive : turn;
    if (this.#mayStart(turnInQueue)) this.#start(turn, start);
    else this.#queue.push({ turn: turnInQueue, listener, start });
  }

  get isIdle(): boolean {
    return this.state !== 'opening' && this.pending === 0 && this.#queue.length === 0;
  }

  /** Calls back once all that is in the queue now has started, or has been abandoned. */
  mark(reached: () => void): void {
    if (this.#queue.length === 0) reached();
    else this.#queue.push({ turn: Turn.Marker, listener: undefined, start: reached });
  }

  /** Starts whatever may start now. */
  proceed(): void {
    try {
      for (let next = this.#queue.first; next !== undefined; next = this.#queue.first) {
        if (!this.#mayStart(next.turn)) return;
        this.#queue.shift();
        this.#start(next.turn, next.start);
      }
    } catch (error) {
      // From the callback of `wait`, after which nothing is pending that would bring us back here.
      nextTurn(() => this.proceed());
      throw error;
    }
  }

  /** Empties the queue, and returns who was waiting in it. */
  abandon(): Listener[] {
    const operations = this.#queue.takeAll();
    for (const { turn, start } of operations) if (turn === Turn.Marker) start();
    return operations.flatMap(({ listener }) => listener ?? []);
  }

  #mayStart(turn: Turn): boolean {
    if (this.state !== 'open') return false;
    return this.pending === 0 || turn === Turn.Marker || (turn === Turn.Shared && !this.#locked);
  }

  #start(turn: Turn, start: () => void): void {
    if (turn !== Turn.Marker) this.#locked = turn === Turn.Exclusive;
    start();
  }
}
