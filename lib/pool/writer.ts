import { Take } from '../thread/query-job.js';
import { Purpose } from '../thread/sql-info.js';
import type { ThreadConnection } from '../thread/thread-connection.js';
import { nextTick } from '../timers.js';
import { commitTogether, runAlone } from './group-commit.js';
import { Claim } from './lease.js';
import { type Executor, Request } from './request.js';
import { type Turn, WaitingLine } from './waiting-line.js';

/** More would hold the lock for longer, and save next to nothing. */
const MAX_GROUP = 1024;

const sharesCommit = ({ task }: Request) =>
  task.info.purpose === Purpose.Write && !task.info.commitsAlone && task.take <= Take.All;

/** Comes after every promise reaction that is due, and so after the requests that those make. */
const endOfTick = () => new Promise<void>((resolve) => nextTick(resolve));

/** The queue for the connection that writes. Requests and transactions take their turns in order. */
export class Writer implements Executor {
  readonly connection: ThreadConnection;
  readonly #queue: WaitingLine;
  readonly #afterTurn: () => void;
  #working = false;

  constructor(connection: ThreadConnection, queueTimeout: number, afterTurn: () => void) {
    this.#afterTurn = afterTurn;
    this.connection = connection;
    this.#queue = new WaitingLine(queueTimeout);
  }

  submit(turn: Turn): void {
    this.#queue.push(turn);
    if (!this.#working) this.#work();
  }

  async #work(): Promise<void> {
    this.#working = true;
    do {
      await endOfTick();
      const turn = this.#queue.shift();
      if (turn === undefined || turn.settled) continue;
      if (turn instanceof Claim) await this.#lend(turn);
      else
        await (sharesCommit(turn) ? commitTogether : runAlone)(
          this.connection,
          this.#groupWith(turn),
        );
      this.#afterTurn();
    } while (this.#queue.length > 0);
    this.#working = false;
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

  async #lend(claim: Claim): Promise<void> {
    this.#queue.hold();
    await new Promise<void>((release) => claim.grant({ connection: this.connection, release }));
    this.#queue.letGo();
  }
}
