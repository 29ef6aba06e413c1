import { SqliteError } from '../errors.js';
import { Fifo } from '../fifo.js';
import { startTimer, type Timer } from '../runtime/timers.js';
import type { Claim } from './lease.js';
import type { Request } from './request.js';

export type Turn = Request | Claim;

/**
 * Those who wait for one connection. A transaction that holds it may be waiting for one of them,
 * which nothing can tell, so they are refused once it has kept them for too long.
 */
export class TurnQueue extends Fifo<Turn> {
  readonly #timeout: number;
  #held = false;
  #timer: Timer | undefined = undefined;

  constructor(timeout: number) {
    super();
    this.#timeout = timeout;
  }

  /** Whether a transaction has the connection. */
  get held(): boolean {
    return this.#held;
  }

  override push(turn: Turn): void {
    super.push(turn);
    if (this.#held) this.#limitWaiting();
  }

  hold(): void {
    this.#held = true;
    if (this.length > 0) this.#limitWaiting();
  }

  letGo(): void {
    this.#held = false;
    this.#timer?.cancel();
    this.#timer = undefined;
  }

  #limitWaiting(): void {
    this.#timer ??= startTimer(this.#timeout, () => {
      this.#timer = undefined;
      const message =
        `database is locked: one transaction has kept its connection for over ${this.#timeout} ms, ` +
        'the "queueTimeout". It may be waiting for a request that was made outside of it';
      for (const turn of this.takeAll()) turn.abort(new SqliteError(message, 'SQLITE_BUSY'));
    });
  }
}
