import { JobFlag, Rule, Take } from '../../bridge/protocol.js';
import { RowMode, type RowShape } from '../../bridge/row-shape.js';
import { Reading } from '../../bridge/values.js';
import { beginQuery, queries } from '../../core/diagnostics.js';
import { nextTick } from '../../runtime/timers.js';
import { QueryJob } from '../../thread/query-job.js';
import type { SqlInfo } from '../../thread/sql-info.js';
import { reportThen } from './callback.js';
import type { Channel } from './channel.js';
import { type CodedError, errorOf } from './errors.js';
import type { EarlierWork } from './neighbours.js';

const format = { mode: RowMode.Flat, reading: Reading.RoundsIntegers };

/** What the jobs of one statement share. */
export interface Origin {
  readonly channel: Channel;
  readonly info: SqlInfo;
  /** Of the last rows to arrive. Those that follow them come without one. */
  shape: RowShape | undefined;
}

/** One job of a statement. */
export class Execution extends QueryJob {
  /** If this is set, rows come as they are found. */
  onRow: ((row: unknown) => void) | undefined = undefined;

  readonly #origin: Origin;
  readonly #done: (error: CodedError | undefined, execution: Execution) => void;
  #publish: ReturnType<typeof beginQuery> | undefined = undefined;

  constructor(
    origin: Origin,
    take: Take,
    values: readonly unknown[],
    done: (error: CodedError | undefined, execution: Execution) => void,
  ) {
    super(origin.channel.workerGroup, { info: origin.info, take, values, format });
    this.#origin = origin;
    this.#done = done;
  }

  /** @param earlier What it is to wait for. */
  start(earlier?: EarlierWork): void {
    const { channel } = this.#origin;
    if (channel.workerGroup.discarded) this.#send();
    else channel.gate.pass(() => this.#send(), earlier);
  }

  #send(): void {
    const { channel } = this.#origin;
    const flags = this.onRow === undefined ? JobFlag.None : JobFlag.Streams;
    const { info, take, values } = this.task;
    if (queries.hasSubscribers && take !== Take.Nothing && take !== Take.Resume) {
      this.#publish = beginQuery(channel, info.sql, values);
    }
    this.failure = channel.obstacle;
    if (this.failure !== undefined) this.end();
    else if (!this.send(channel.connection.worker, Rule.None, flags)) nextTick(() => this.end());
  }

  protected override read(flags: number, failed: boolean): void {
    this.shape = this.#origin.shape;
    super.read(flags, failed);
    this.#origin.shape = this.shape;
  }

  protected override advance(): void {
    const { rows, onRow } = this;
    if (onRow === undefined) return;
    let delivered = 0;
    try {
      while (delivered < rows.length) onRow(rows[delivered++]);
    } finally {
      // Those after an exception come with the next.
      rows.splice(0, delivered);
    }
  }

  protected end(): void {
    if (this.worker >= 0) this.#origin.channel.gate.noteTransaction(this.inTransaction);
    const error = this.failure && errorOf(this.failure);
    this.#publish?.(error && { error });
    this.#conclude(error);
  }

  #conclude(error: CodedError | undefined): void {
    if (this.onRow === undefined || this.rows.length === 0) return this.#done(error, this);
    reportThen(
      () => this.advance(),
      () => this.#conclude(error),
    );
  }
}
