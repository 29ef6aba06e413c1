// The JavaScript half of native/engine/data/bulk_update.h.

import { loadAddon } from '../bridge/addon.js';
import { Reading } from '../bridge/values.js';
import { SqliteError } from '../errors.js';
import { Listeners } from '../extend/listeners.js';
import { now } from '../runtime/clock.js';
import { sleep } from '../runtime/timers.js';
import { ThreadConnection } from '../thread/thread-connection.js';
import { WorkerGroup } from '../thread/worker-group.js';
import { Claim } from './claim.js';
import { type Files, stateFileOf } from './files.js';
import { refuseAnyColumns, refuseOtherThanUpdate } from './refusals.js';

/** How far an update or a vacuum has come. */
export interface RbuProgress {
  /**
   * The stage that the job is in. Readers see the old data while it is `'building'` and
   * `'switching'`, and then the new.
   */
  readonly stage: 'building' | 'switching' | 'copying' | 'done';
  /** The number of steps that the job has taken, including those of earlier runs. */
  readonly steps: number;
  /** How much of this stage is done, from 0 to 1, or undefined where SQLite cannot tell. */
  readonly fraction: number | undefined;
}

/** Options for `applyUpdate` and `vacuum`. */
export interface RbuOptions {
  /** Stops the job, with its progress saved. Making the same call again resumes it. */
  signal?: AbortSignal;
  /**
   * Called about every 50 ms, and at each new stage. Throwing stops the job, with its progress
   * saved.
   */
  onProgress?: (progress: RbuProgress) => void;
  /**
   * The file that records the job's progress. Default: the update itself, or for a vacuum
   * `<target>-vacuum`.
   */
  state?: string;
  /** How long to wait for a lock, in milliseconds. Default: 5000. */
  timeout?: number;
}

export interface Plan extends Pick<RbuOptions, 'signal' | 'onProgress'> {
  readonly files: Files;
  readonly timeout: number;
}

/** By SQLITE_RBU_STATE_, from 1 on. */
const STAGES = ['building', 'switching', 'copying', 'done'] as const;
const SLICE_MS = 50;
/** Saving costs a few syncs. It bounds the work that a kill can undo. */
const SAVE_EVERY_MS = 1000;
const RETRY_MS = 10;

const isOvertaken = (error: unknown) =>
  error instanceof SqliteError && error.message.startsWith('database modified');

const isLocked = (error: unknown) =>
  error instanceof SqliteError && error.code.startsWith('SQLITE_BUSY') && !isOvertaken(error);

/** One run, on a thread of its own, since a single step may have to sort all changes to an index. */
class Job {
  readonly #plan: Plan;
  readonly #thread: ThreadConnection;
  /** The furthest step so far, and when it was reached. */
  #furthest = { steps: 0, at: now() };
  #claim: Claim | undefined;
  #hasStepped = false;

  constructor(plan: Plan) {
    const workerGroup = new WorkerGroup(loadAddon(undefined), {
      wholeAsInteger: true,
      booleans: false,
      strictText: false,
    });
    this.#plan = plan;
    this.#thread = new ThreadConnection(workerGroup, {
      listeners: new Listeners(),
      readingFor: () => Reading.RoundsIntegers,
    });
  }

  /** Resolves with false if there was nothing left to do. */
  async run(): Promise<boolean> {
    try {
      for (;;) {
        try {
          return await this.#attempt();
        } catch (error) {
          if (isOvertaken(error)) this.#claim?.discardPages();
          // RBU has no busy handler, and gives up its files at the first lock that it meets.
          if (!isLocked(error) || now() - this.#furthest.at > this.#plan.timeout) throw error;
          await sleep(RETRY_MS);
        }
      }
    } finally {
      await this.#thread.close().finally(() => this.#claim?.release());
    }
  }

  async #attempt(): Promise<boolean> {
    const { files, signal, onProgress } = this.#plan;
    signal?.throwIfAborted();
    if (this.#claim === undefined) refuseOtherThanUpdate(files);
    this.#claim ??= new Claim(files);
    refuseAnyColumns(files);
    this.#claim.prepare();
    const state = stateFileOf(files);
    const paths = [files.target, files.update, state === files.update ? '' : state];
    const first = await this.#thread.ask('openUpdate', paths, (reply) => STAGES[reply.int32() - 1]);
    if (first === 'done') return this.#hasStepped;
    try {
      for (let savedAt = now(); ; ) {
        const saves = now() - savedAt >= SAVE_EVERY_MS;
        const progress = await this.#step(saves);
        if (saves) savedAt = now();
        if (progress.steps > this.#furthest.steps)
          this.#furthest = { steps: progress.steps, at: now() };
        onProgress?.(progress);
        if (progress.stage === 'done') return true;
        signal?.throwIfAborted();
      }
    } finally {
      await this.#thread.call('closeUpdate');
    }
  }

  #step(saves: boolean): Promise<RbuProgress> {
    this.#hasStepped = true;
    return this.#thread.ask('stepUpdate', [SLICE_MS, saves], (reply) => {
      const [stage, steps] = [STAGES[reply.int32() - 1], reply.value() as number];
      const [building, copying] = [reply.int32(), reply.int32()];
      const parts = { building, switching: 0, copying, done: 10_000 }[stage];
      return { stage, steps, fraction: parts < 0 ? undefined : Math.min(parts / 10_000, 1) };
    });
  }
}

export const runJob = (plan: Plan): Promise<boolean> => new Job(plan).run();
