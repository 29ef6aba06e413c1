import { channel } from 'node:diagnostics_channel';
import { resultCodeName } from '../bridge/failure.js';
import { startTimer } from '../runtime/timers.js';
import type { ThreadConnection } from '../thread/thread-connection.js';
import type { PoolState } from './destination.js';

/**
 * What the diagnostics channel `forklite.wal` publishes while a pool's write-ahead log grows because
 * it cannot be reset.
 * @example
 * subscribe('forklite.wal', (event) => console.warn((event as WalMessage).message));
 */
export interface WalMessage {
  /** The pool that writes to the log. */
  readonly database: {
    /** The file name that the database was opened with. */
    readonly name: string;
  };
  /** The database whose log it is: `main`, or the name of an attached one. */
  readonly attached: string;
  /** The size of the `-wal` file, in bytes. */
  readonly bytes: number;
  /** `SQLITE_BUSY` if a reader holds an old snapshot, or else the code with which a checkpoint failed. */
  readonly code: string;
  /** For how long the log has been known to be blocked, in milliseconds. */
  readonly milliseconds: number;
  /** A sentence for a log file, which says why the log cannot be reset and what to do. */
  readonly message: string;
}

type Obstacle = [attached: string, bytes: number, code: number, milliseconds: number];

const blockedLogs = channel('forklite.wal');

/** Longer than the engine waits for a reader before it counts as an obstacle. */
const DELAY_MS = 1000;

function reasonFor(code: string, ownReaders: number): string {
  if (code !== 'SQLITE_BUSY') return `a checkpoint has failed with ${code}`;
  const suspect =
    ownReaders > 0
      ? `This pool has iterators or read-only transactions open (${ownReaders}): finish them`
      : 'Look for a long query, or for another connection or process that is reading, such as Litestream';
  return `a reader holds an old snapshot. ${suspect}`;
}

/** Asks the engine after writes whether a log is blocked, provided that somebody listens. */
export class WalMonitor {
  readonly #poolState: PoolState;
  readonly #writer: ThreadConnection;
  readonly #countReaders: () => number;
  #scheduled = false;

  constructor(poolState: PoolState, writer: ThreadConnection, countReaders: () => number) {
    this.#poolState = poolState;
    this.#writer = writer;
    this.#countReaders = countReaders;
  }

  noteWrite(): void {
    if (this.#scheduled || !blockedLogs.hasSubscribers) return;
    this.#scheduled = true;
    startTimer(DELAY_MS, () => this.#report(), false);
  }

  async #report(): Promise<void> {
    const { connections, workerGroup, identity } = this.#poolState;
    this.#scheduled = false;
    if (workerGroup.discarded || !connections.isOpen(this.#writer)) return;
    const fields = await this.#writer
      .ask('walObstacles', [], (reply) => reply.remaining())
      .catch(() => []);
    while (fields.length > 0) {
      const [attached, bytes, number, milliseconds] = fields.splice(0, 4) as Obstacle;
      const code = resultCodeName(number);
      const name =
        attached === 'main' ? identity.name : `${attached}, attached to ${identity.name},`;
      const size = `${Math.round(bytes / 2 ** 20)} MiB`;
      const message = `The WAL of ${name} has grown to ${size} and cannot be reset, because ${reasonFor(code, this.#countReaders())}`;
      const event: WalMessage = {
        database: identity,
        attached,
        bytes,
        code,
        milliseconds,
        message,
      };
      blockedLogs.publish(event);
    }
  }
}
