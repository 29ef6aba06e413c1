import { transferableAbortController } from 'node:util';
import { forwardProxies, markHandle } from '../../runtime/proxies.js';
import { startTimer, type Timer } from '../../runtime/timers.js';
import { Limits } from '../limits.js';
import type { Router } from '../router.js';
import { emptyRun, type Run, sameRows } from './run.js';
import { type Subscriber, Watches } from './watches.js';

/**
 * The results of a query over time: the first at once, and a later one whenever a commit has changed it.
 * Unlike a generator, it ends at once when `return()` is called while `next()` is waiting.
 */
export interface LiveQuery<Result> extends AsyncIterableIterator<Result>, AsyncDisposable {
  /** Ends the live query. A `next()` that is waiting resolves as done. */
  return(): Promise<IteratorResult<Result>>;
}

/** @internal What a live query runs, and how it makes its result. */
export interface Source<Result> {
  run(limits: Limits): Promise<Run>;
  resultOf(run: Run): Result;
}

/** How soon a run is repeated if the pool was busy, or an open iterator kept it in the past. */
const RETRY_MS = 20;

const DONE = { done: true, value: undefined } as const;

class Watch<Result> implements LiveQuery<Result>, Subscriber {
  readonly #router: Router;
  readonly #limits: Limits | undefined;
  readonly #source: Source<Result>;
  readonly #stopRun = transferableAbortController();
  #watches: Watches | undefined = undefined;
  #unwatchLimits: (() => void) | undefined = undefined;
  #retry: Timer | undefined = undefined;
  #last: Run['snapshot'] | undefined = undefined;
  #isStale = true;
  #ended = false;
  #failure: { reason: unknown } | undefined = undefined;
  #wake: () => void = () => {};
  #queue: Promise<unknown> = Promise.resolve();

  constructor(router: Router, limits: Limits | undefined, source: Source<Result>) {
    this.#router = router;
    this.#limits = limits;
    this.#source = source;
    markHandle(this);
  }

  next(): Promise<IteratorResult<Result>> {
    const result = this.#queue.then(() => this.#next());
    this.#queue = result.catch(() => {});
    return result;
  }

  async return(): Promise<IteratorResult<Result>> {
    this.end();
    this.#failure = undefined;
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }

  invalidate(): void {
    this.#isStale = true;
    this.#wake();
  }

  end(failure?: { reason: unknown }): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#failure = failure;
    this.#retry?.cancel();
    this.#unwatchLimits?.();
    this.#watches?.remove(this);
    this.#stopRun.abort();
    this.#wake();
  }

  async #next(): Promise<IteratorResult<Result>> {
    try {
      while (!this.#ended) {
        const { workerGroup } = this.#router.poolState;
        if (workerGroup.discarded) throw workerGroup.discardedError();
        const watches = this.#watches;
        if (watches === undefined) await this.#start();
        else if (!this.#isStale) await this.#waitForChange(watches);
        else {
          const run = await watches.inTurn(() => this.#run(watches));
          if (run === undefined || this.#ended) continue;
          if (this.#last && sameRows(this.#last, run.snapshot)) continue;
          this.#last = run.snapshot;
          return { done: false, value: this.#source.resultOf(run) };
        }
      }
    } catch (reason) {
      this.end({ reason });
    }
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure !== undefined) throw failure.reason;
    return DONE;
  }

  async #start(): Promise<void> {
    const router = this.#router;
    if (router.closed) return this.end();
    this.#limits?.throwIfAborted();
    this.#unwatchLimits = this.#limits?.watch((reason) => this.end({ reason }));
    router.poolState.watches ??= new Watches(router);
    this.#watches = router.poolState.watches as Watches;
    await this.#watches.add(this);
  }

  #waitForChange(watches: Watches): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
      watches.wait(this);
    });
  }

  /** Undefined if it has ended meanwhile, or is to try again. */
  async #run(watches: Watches): Promise<Run | undefined> {
    if (this.#ended) return undefined;
    this.#isStale = false;
    this.#retry?.cancel();
    watches.beginRun(this);
    let run: Run | undefined;
    try {
      run = await this.#source.run(new Limits({ signal: this.#stopRun.signal }, undefined));
    } catch (error) {
      const { code } = Object(error);
      const passes = code === 'FORKLITE_QUEUE_FULL' || (code === 'SQLITE_BUSY' && this.#last);
      if (!passes) throw error;
    }
    watches.endRun(this, run ?? emptyRun());
    if ((run === undefined || run.hadOldSnapshot) && !this.#ended) {
      this.#retry = startTimer(RETRY_MS, () => watches.invalidate(this), run === undefined);
    }
    return run;
  }
}

forwardProxies(Watch);

/** @internal */
export const liveQuery = <Result>(
  router: Router,
  limits: Limits | undefined,
  source: Source<Result>,
): LiveQuery<Result> => new Watch(router, limits, source);
