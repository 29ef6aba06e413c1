import type { ThreadConnection } from '../thread/thread-connection.js';

/** A connection that nobody else uses until it is released. */
export interface Lease {
  readonly connection: ThreadConnection;
  release(): void;
}

/** A place in the queue for a connection. */
export class Claim {
  readonly lease: Promise<Lease>;
  settled = false;
  /** When it joined the writer's queue. */
  queuedAt = 0;
  #resolve!: (lease: Lease) => void;
  #reject!: (reason: unknown) => void;

  constructor() {
    this.lease = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  /** If the claim has been given up, the lease goes straight back. */
  grant(lease: Lease): void {
    if (this.settled) lease.release();
    else this.#resolve(lease);
    this.settled = true;
  }

  abort(reason: unknown): void {
    this.settled = true;
    this.#reject(reason);
  }
}
