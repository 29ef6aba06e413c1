// The JavaScript half of native/engine/watch/commit_monitor.h.
import { errorOf } from '../../bridge/failure.js';
import { JobFlag } from '../../bridge/protocol.js';
import { Call } from '../../thread/job.js';
import type { ThreadConnection } from '../../thread/thread-connection.js';
import { type Pages, readPages } from './pages.js';

export interface CommitListener {
  /** Whether anybody is waiting for a commit. Otherwise the monitor rests, and catches up later. */
  readonly isWaiting: boolean;
  noteCommits(written: Pages): void;
  noteFailure(error: unknown): void;
}

/** Hears of every commit to a pool's files, through a connection of its own. */
export class CommitMonitor {
  readonly #connection: ThreadConnection;
  readonly #listener: CommitListener;
  #call: Call<Pages> | undefined = undefined;
  #closed = false;

  private constructor(connection: ThreadConnection, listener: CommitListener) {
    this.#connection = connection;
    this.#listener = listener;
  }

  /** The listener will hear of each commit that is made after this has resolved. */
  static async start(
    connection: ThreadConnection,
    listener: CommitListener,
  ): Promise<CommitMonitor> {
    try {
      // A file that is locked is looked at again later, and must not hold up the others.
      await connection.call('busyTimeout', [0]);
      await connection.call('awaitCommits');
    } catch (error) {
      await connection.close();
      throw error;
    }
    return new CommitMonitor(connection, listener);
  }

  /** Call when the listener's `isWaiting` may have changed. */
  update(): void {
    const { workerGroup, worker } = this.#connection;
    if (workerGroup.discarded) return;
    if (this.#closed || !this.#listener.isWaiting) {
      if (this.#call?.cancel()) this.#call = undefined;
    } else if (this.#call === undefined) {
      this.#call = new Call(workerGroup, readPages, (failure, written) => {
        this.#call = undefined;
        if (failure === undefined) this.#listener.noteCommits(written as Pages);
        else if (!('code' in failure) || failure.code !== 'SQLITE_INTERRUPT')
          this.#listener.noteFailure(errorOf(failure, undefined));
        this.update();
      });
      this.#call.send(worker, 'awaitCommits', [], JobFlag.None);
    }
  }

  close(): Promise<void> {
    this.#closed = true;
    this.update();
    return this.#connection.close();
  }
}
