import { JobFlag, Rule } from '../bridge/protocol.js';
import { SqliteError } from '../errors.js';
import { Fifo } from '../fifo.js';
import { startTimer, type Timer } from '../runtime/timers.js';
import { call } from '../thread/job.js';
import type { ThreadConnection } from '../thread/thread-connection.js';
import { ANY_WORKER, type WorkerGroup } from '../thread/worker-group.js';
import type { Connections } from './connections.js';
import type { Claim } from './lease.js';
import type { Request } from './request.js';

/** How many more leases there can be than the pool has readers. */
const MAX_EXTRA_LEASES = 64;

/** The rest are only for the newest claim in a stall, which is likely what a holder waits for. */
const MAX_ORDINARY_EXTRAS = 32;

/** If no lease ends for this long, those who hold one may be waiting for another. */
const STALL_MS = 25;

/**
 * The connections that only read. A plain read goes to whichever is free first.
 *
 * A transaction or an iterator leases one. Its holder may wait for other reads, so one reader always
 * stays in service: before the last would be leased, another is opened.
 */
export class Readers {
  readonly #workerGroup: WorkerGroup;
  readonly #connections: Connections;
  readonly #size: number;
  readonly #queueTimeout: number;
  readonly #open = new Map<number, ThreadConnection>();
  readonly #claims = new Fifo<Claim>();
  /** The claim that is to end a stall. */
  #favoured: Claim | undefined = undefined;
  #leases = 0;
  #extraLeases = 0;
  #opening = false;
  #stall: Timer | undefined = undefined;

  constructor(
    workerGroup: WorkerGroup,
    connections: Connections,
    size: number,
    queueTimeout: number,
  ) {
    this.#workerGroup = workerGroup;
    this.#connections = connections;
    this.#size = size;
    this.#queueTimeout = queueTimeout;
  }

  /** How many iterators and read-only transactions have a reader. */
  get leases(): number {
    return this.#leases;
  }

  get size(): number {
    return this.#open.size;
  }

  /** How many more are waiting for one. */
  get claims(): number {
    return this.#claims.length;
  }

  async start(): Promise<void> {
    await Promise.all(Array.from({ length: this.#size }, () => this.#add()));
  }

  read(request: Request, onRun: (request: Request) => void): void {
    request.run(ANY_WORKER, Rule.ReadsOnly, onRun);
  }

  claim(claim: Claim): void {
    this.#claims.push(claim);
    this.#serveClaims();
  }

  async #add(): Promise<void> {
    const connection = await this.#connections.openReader();
    this.#open.set(connection.worker, connection);
    await connection.call('inTransaction', [], JobFlag.Releases);
  }

  #serveClaims(): void {
    for (let claim = this.#nextClaim; claim !== undefined; claim = this.#nextClaim) {
      if (!claim.settled) {
        const isAtLimit = this.#leases >= this.#size + this.#extraLeases;
        if (isAtLimit && claim !== this.#favoured) return this.#watchForStall();
        if (this.#leases + 1 >= this.#open.size) return void this.#connections.track(this.#grow());
        this.#connections.track(this.#lend(claim));
      }
      this.#takeClaim();
    }
  }

  get #nextClaim(): Claim | undefined {
    return this.#favoured ?? this.#claims.first;
  }

  #takeClaim(): Claim | undefined {
    const claim = this.#favoured ?? this.#claims.shift();
    this.#favoured = undefined;
    return claim;
  }

  async #grow(): Promise<void> {
    if (this.#opening) return;
    this.#opening = true;
    try {
      await this.#add();
    } catch (error) {
      this.#takeClaim()?.abort(error);
    }
    this.#opening = false;
    this.#serveClaims();
  }

  async #lend(claim: Claim): Promise<void> {
    this.#leases++;
    try {
      const taker = call(
        this.#workerGroup,
        ANY_WORKER,
        'inTransaction',
        [],
        JobFlag.Claims,
        (_, worker) => worker,
      );
      const connection = this.#open.get(await taker) as ThreadConnection;
      claim.grant({ connection, release: () => this.#takeBack(connection) });
    } catch (error) {
      this.#leases--;
      claim.abort(error);
    }
  }

  #takeBack(connection: ThreadConnection): void {
    this.#stall?.cancel();
    this.#stall = undefined;
    if (--this.#leases === 0) this.#extraLeases = 0;
    if (this.#open.size > this.#size + this.#extraLeases + 1) {
      this.#open.delete(connection.worker);
      this.#connections.close(connection);
    } else {
      connection.call('inTransaction', [], JobFlag.Releases).catch(() => {});
    }
    this.#serveClaims();
  }

  #watchForStall(): void {
    const isFull = this.#leases >= this.#size + MAX_EXTRA_LEASES;
    const relieve = () => {
      this.#stall = undefined;
      this.#extraLeases = Math.min(this.#extraLeases + 1, MAX_ORDINARY_EXTRAS);
      if (isFull) for (const claim of this.#claims.takeAll()) claim.abort(this.#fullError());
      else this.#favoured ??= this.#claims.pop();
      this.#serveClaims();
    };
    this.#stall ??= startTimer(isFull ? this.#queueTimeout : STALL_MS, relieve);
  }

  #fullError(): SqliteError {
    return new SqliteError(
      `database is locked: ${this.#leases} iterators and read-only transactions are open, and none has ` +
        `ended for ${this.#queueTimeout} ms, the "queueTimeout". Finish each iterator, or call its return()`,
      'SQLITE_BUSY',
    );
  }
}
