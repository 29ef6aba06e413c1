import { errorOf, type Failure } from '../bridge/failure.js';
import type { Rule } from '../bridge/protocol.js';
import { JobFlag, Take } from '../bridge/protocol.js';
import { QueryJob, type Task } from '../thread/query-job.js';
import type { WorkerGroup } from '../thread/worker-group.js';
import { blame, type CallSite } from './call-site.js';

/** Runs requests on the right connection at the right time, and then calls their `settle`. */
export interface Executor {
  submit(request: Request): void;
}

/** One statement on its way through the pool. It may be run more than once before it is settled. */
export class Request extends QueryJob {
  /** Whether its last run was refused or withdrawn before SQLite saw it. */
  skipped = false;
  settled = false;
  /** When it joined the writer's queue. */
  queuedAt = 0;
  /** Called whenever rows have arrived. */
  onRows: (() => void) | undefined = undefined;

  readonly #onSettled: (request: Request) => void;
  #onRun: ((request: Request) => void) | undefined = undefined;
  #abortion: Failure | undefined = undefined;
  #hasRun = false;

  constructor(workerGroup: WorkerGroup, task: Task, onSettled: (request: Request) => void) {
    super(workerGroup, task);
    this.#onSettled = onSettled;
  }

  /** Sends it, and calls `onRun` when that is over, which may be at once. */
  run(worker: number, rules: Rule, onRun: (request: Request) => void): void {
    this.#onRun = onRun;
    this.#hasRun = true;
    const flags = this.onRows === undefined ? JobFlag.None : JobFlag.Streams;
    if (this.#abortion !== undefined) this.failure = this.#abortion;
    this.skipped = this.#abortion !== undefined || !this.send(worker, rules, flags);
    if (this.skipped) onRun(this);
  }

  /** Makes it wait again, so that stopping it is a matter of settling it. */
  requeue(): void {
    this.#hasRun = false;
    if (this.#abortion !== undefined) this.refuse(this.#abortion);
  }

  /** For the first window of an iterator, when it has to go to a connection that it cannot keep. */
  fetchAllAtOnce(): void {
    if (this.task.take !== Take.Each) return;
    this.task = { ...this.task, take: Take.All };
    this.cursor = 0;
    this.onRows = undefined;
  }

  /** Stops it unless it is too late: one that has run keeps its true outcome. */
  abort(reason: unknown): void {
    if (this.settled || this.#abortion !== undefined) return;
    this.#abortion = { thrown: reason };
    if (!this.#hasRun) {
      this.refuse(this.#abortion);
    } else if (this.cancel()) {
      this.skipped = true;
      this.failure = this.#abortion;
      this.#onRun?.(this);
    }
  }

  refuse(failure: Failure): void {
    if (this.settled) return;
    this.failure = failure;
    this.settle();
  }

  settle(): void {
    if (this.settled) return;
    this.settled = true;
    this.#onSettled(this);
  }

  /** The code of SQLite's error, if that is how it failed. */
  get code(): string | undefined {
    return this.failure !== undefined && 'code' in this.failure ? this.failure.code : undefined;
  }

  get error(): unknown {
    return this.failure && errorOf(this.failure, this.task.info.sql);
  }

  /** Its own errors get the caller's stack. A user's exception or a signal's reason stays as it is. */
  errorAt(site: CallSite | undefined): unknown {
    const { error } = this;
    if (site !== undefined && this.code !== undefined) blame(error as Error, site);
    return error;
  }

  protected override advance(): void {
    this.onRows?.();
  }

  protected end(): void {
    if (this.code === 'SQLITE_INTERRUPT') this.failure = this.#abortion ?? this.failure;
    this.#onRun?.(this);
  }
}

export const settle = (request: Request): void => request.settle();
