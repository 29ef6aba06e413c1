import { Take } from '../bridge/protocol.js';
import { now } from '../runtime/clock.js';
import { nextTick } from '../runtime/timers.js';
import { Purpose } from '../thread/sql-info.js';
import type { ThreadConnection } from '../thread/thread-connection.js';
import { commitTogether, runAlone } from './group-commit.js';
import { Claim } from './lease.js';
import { type Executor, Request } from './request.js';
import { type Turn, TurnQueue } from './turn-queue.js';
import { WaitCounter } from './waits.js';

/** More would hold the lock for longer, and save next to nothing. */
const MAX_GROUP = 1024;

const sharesCommit = ({ task }: Request) =>
  task.info.purpose === Purpose.Write &&
  !task.info.commitsAlone &&
  task.take !== Take.Nothing &&
  task.take <= Take.All;

const mayWrite = ({ task }: Request) => task.info.purpose !== Purpose.Read;

/** Comes after every promise reaction that is due, and so after the requests that those make. */
const endOfTick = () => new Promise<void>((resolve) => nextTick(resolve));

/** The queue for the connection that writes. Requests and transactions take their turns in order. */
export class Writer implements Executor {
  readonly connection: ThreadConnection;
  readonly waits = new WaitCounter();
  readonly #queue: TurnQueue;
  readonly #afterWrite: () => void;
  #working: Promise<void> | undefined = undefined;

  /** @param afterWrite Follows each turn that may have written. */
  constructor(connection: ThreadConnection, queueTimeout: number, afterWrite: () => void) {
    this.#afterWrite = afterWrite;
    this.connection = connection;
    this.#queue = new TurnQueue(queueTimeout);
  }

  get queued(): number {
    return this.#queue.length;
  }

  submit(turn: Turn): void {
    turn.queuedAt = now();
    this.#queue.push(turn);
    this.#working ??= this.#work();
  }

  /** Resolves when its queue is empty. */
  async idle(): Promise<void> {
    await this.#working;
  }

  async #work(): Promise<void> {
    do {
      await endOfTick();
      const turn = this.#queue.shift();
      if (turn === undefined || turn.settled) continue;
      await (turn instanceof Claim ? this.#lend(turn) : this.#run(this.#groupWith(turn)));
    } while (this.#queue.length > 0);
    this.#working = undefined;
  }

  /** The requests of the same sort that follow it directly. */
  #groupWith(first: Request): Request[] {
    const group = [first];
    for (
      let next = this.#queue.first;
      next !== undefined && group.length < MAX_GROUP;
      next = this.#queue.first
    ) {
      if (!next.settled) {
        if (!(next instanceof Request) || sharesCommit(next) !== sharesCommit(first)) break;
        group.push(next);
      }
      this.#queue.shift();
    }
    return group;
  }

  async #run(group: Request[]): Promise<void> {
    const start = now();
    for (const { queuedAt } of group) this.waits.add(start - queuedAt);
    await (sharesCommit(group[0]) ? commitTogether : runAlone)(this.connection, group);
    if (group.some(mayWrite)) this.#afterWrite();
  }

  async #lend(claim: Claim): Promise<void> {
    this.waits.add(now() - claim.queuedAt);
    this.#queue.hold();
    await new Promise<void>((release) => claim.grant({ connection: this.connection, release }));
    this.#queue.letGo();
    this.#afterWrite();
  }
}
