import type { AsyncResource } from 'node:async_hooks';
import { Take } from '../bridge/protocol.js';
import type { RowShape } from '../bridge/row-shape.js';
import type { Task } from '../thread/query-job.js';
import type { CallSite } from './call-site.js';
import type { CursorExecutor, Destination } from './destination.js';
import { Claim } from './lease.js';
import type { Limits } from './limits.js';
import { Request } from './request.js';

const MAX_CURSOR = 0x7fffffff;
let lastCursor = 0;

/**
 * The rows of one read, fetched a window at a time. The next window is asked for only when the
 * reader has come to the rows of the last, so at most two are in memory. Where a write could change
 * them, a window is one row, and is fetched when the reader wants it.
 */
export class Cursor {
  /** Of the rows that `take` has given. */
  shape: RowShape | undefined = undefined;
  /** Set when it has been ended from outside. */
  interruption: { reason: unknown } | undefined = undefined;

  readonly #destination: Destination;
  readonly #task: Task;
  readonly #context: AsyncResource | undefined;
  readonly #site: CallSite;
  readonly #number: number;
  readonly #claim = new Claim();
  readonly #unwatch: (() => void) | undefined;
  #executor: CursorExecutor | undefined = undefined;
  #window: Request | undefined = undefined;
  #wake: () => void = () => {};
  #closed: Promise<void> | undefined = undefined;

  constructor(
    destination: Destination,
    task: Task,
    limits: Limits | undefined,
    context: AsyncResource | undefined,
    site: CallSite,
  ) {
    destination.poolState.load.add();
    lastCursor = (lastCursor % MAX_CURSOR) + 1;
    this.#destination = destination;
    this.#task = task;
    this.#context = context;
    this.#site = site;
    this.#number = lastCursor;
    this.#claim.lease.catch(() => {});
    this.#unwatch = limits?.watch((reason) => this.end(reason));
    destination.cursors.add(this);
  }

  /** The rows that have arrived, waiting for some if need be. None means the end. */
  async take(): Promise<unknown[]> {
    if (this.#window === undefined) await this.#start();
    for (;;) {
      if (this.interruption !== undefined) throw this.interruption.reason;
      const window = this.#window as Request;
      // A statement that is fetched all at once may be run again, so its rows count only at its end.
      const rows = window.settled || window.onRows !== undefined ? window.rows.splice(0) : [];
      this.shape = window.shape ?? this.shape;
      if (window.settled && window.more && window.failure === undefined) {
        if (rows.length === 0 || !window.onDemand)
          this.#fetch(this.#executor as CursorExecutor, Take.Resume);
      } else if (window.settled && rows.length === 0) {
        if (window.failure !== undefined) throw window.errorAt(this.#site);
        return rows;
      }
      if (rows.length > 0) return rows;
      if (this.#window?.settled) continue;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
  }

  /** Lets go of everything now. The reader gets `reason` in place of its next row. */
  end(reason: unknown): void {
    this.interruption ??= { reason };
    this.close();
    this.#wake();
  }

  close(): Promise<void> {
    this.#closed ??= this.#close();
    return this.#closed;
  }

  async #start(): Promise<void> {
    const executor = await this.#destination.executorFor(this.#claim);
    if (this.interruption !== undefined) return executor.release();
    this.#executor = executor;
    this.#fetch(executor, Take.Each);
  }

  #fetch(executor: CursorExecutor, take: Take): void {
    const wake = () => this.#wake();
    const window = new Request(
      this.#destination.poolState.workerGroup,
      { ...this.#task, take },
      wake,
    );
    window.context = this.#context;
    window.shape = this.shape;
    window.cursor = this.#number;
    window.onRows = wake;
    this.#window = window;
    executor.submit(window);
  }

  async #close(): Promise<void> {
    const { interruption } = this;
    const [executor, window] = [this.#executor, this.#window];
    this.#unwatch?.();
    this.#destination.cursors.delete(this);
    this.#claim.abort(interruption?.reason);
    const isOpen =
      window !== undefined &&
      (!window.settled || window.more || window.skipped || window.failure !== undefined);
    window?.abort(interruption?.reason);
    if (isOpen) await executor?.connection.call('endCursor', [this.#number]).catch(() => {});
    executor?.release();
    this.#destination.poolState.load.remove();
  }
}
