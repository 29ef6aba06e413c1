import { Fifo } from '../../fifo.js';
import { startTimer, type Timer } from '../../runtime/timers.js';
import type { Router } from '../router.js';
import { type CommitListener, CommitMonitor } from './commit-monitor.js';
import { NO_PAGES, overlap, PageFilter, type Pages } from './pages.js';

/** What one run of a query has depended on. */
export interface Dependencies {
  readonly pages: Pages;
  /** Whether it ran on the writer, which may have tables that no other connection can see. */
  readonly onWriter: boolean;
}

/** A live query, as the pool sees it. */
export interface Subscriber {
  /** Its result may have changed. */
  invalidate(): void;
  /** Without a failure, it is to end as if its rows had. */
  end(failure?: { reason: unknown }): void;
}

const MAX_RUNS = 32;

/** The monitor holds a thread and one of the user's few inotify instances, but a watch may soon follow. */
const LINGER_MS = 2000;

/**
 * The live queries of one pool. It tells each when a commit has written a page that its last run read.
 *
 * A commit that a run has not seen was made after that run began, and so is reported after that too.
 * So what is reported during a run is kept, and compared with its pages once they are known.
 */
export class Watches implements CommitListener {
  readonly #router: Router;
  readonly #pages = new Map<Subscriber, Pages>();
  readonly #filter = new PageFilter();
  /** What has been reported since each run began. */
  readonly #running = new Map<Subscriber, Pages[]>();
  readonly #onWriter = new Set<Subscriber>();
  readonly #waiting = new Set<Subscriber>();
  readonly #nextRuns = new Fifo<() => void>();
  #runs = 0;
  #linger: Timer | undefined = undefined;
  #starting: Promise<void> | undefined = undefined;
  #monitor: CommitMonitor | undefined = undefined;

  constructor(router: Router) {
    this.#router = router;
  }

  get size(): number {
    return this.#pages.size;
  }

  get isWaiting(): boolean {
    return this.#waiting.size > 0;
  }

  /** Its first run has to wait for the result. */
  add(subscriber: Subscriber): Promise<void> {
    this.#linger?.cancel();
    this.#pages.set(subscriber, NO_PAGES);
    this.#starting ??= this.#start().catch((error) => {
      this.#starting = undefined;
      throw error;
    });
    return this.#starting;
  }

  remove(subscriber: Subscriber): void {
    this.#forgetPages(subscriber);
    this.#pages.delete(subscriber);
    this.#running.delete(subscriber);
    this.#waiting.delete(subscriber);
    this.#monitor?.update();
    if (this.size === 0) this.#linger = startTimer(LINGER_MS, () => this.#stopMonitor(), false);
  }

  /** One commit can concern every watch, and their runs must not crowd out the program's requests. */
  async inTurn<T>(run: () => Promise<T>): Promise<T> {
    const limit = Math.min(MAX_RUNS, Math.ceil(this.#router.poolState.settings.maxQueue / 4));
    if (this.#runs < limit) this.#runs++;
    else await new Promise<void>((resolve) => this.#nextRuns.push(resolve));
    try {
      return await run();
    } finally {
      const next = this.#nextRuns.shift();
      if (next === undefined) this.#runs--;
      else next();
    }
  }

  beginRun(subscriber: Subscriber): void {
    this.#forgetPages(subscriber);
    this.#pages.set(subscriber, NO_PAGES);
    this.#running.set(subscriber, []);
  }

  endRun(subscriber: Subscriber, { pages, onWriter }: Dependencies): void {
    const reported = this.#running.get(subscriber);
    if (reported === undefined) return;
    this.#running.delete(subscriber);
    this.#pages.set(subscriber, pages);
    this.#filter.count(pages, 1);
    if (onWriter) this.#onWriter.add(subscriber);
    if (reported.some((written) => overlap(pages, written))) this.invalidate(subscriber);
  }

  /** Says that its consumer is waiting, until it is invalidated. Only then are the files polled. */
  wait(subscriber: Subscriber): void {
    this.#waiting.add(subscriber);
    this.#monitor?.update();
  }

  noteCommits(written: Pages): void {
    for (const reported of this.#running.values()) reported.push(written);
    const candidates = this.#filter.narrow(written);
    if (candidates === undefined) return;
    for (const [subscriber, pages] of this.#pages) {
      if (!this.#running.has(subscriber) && overlap(pages, candidates)) this.invalidate(subscriber);
    }
  }

  /** For what the monitor cannot see: a database in memory, or one that only the writer has. */
  noteOwnWrite(): void {
    const { writerKnowsMore } = this.#router.poolState.connections;
    if (this.#router.readers !== undefined && !writerKnowsMore) return;
    for (const subscriber of this.#running.keys()) this.invalidate(subscriber);
    for (const subscriber of this.#onWriter) {
      if (writerKnowsMore || this.#pages.get(subscriber) === null) this.invalidate(subscriber);
    }
    this.#monitor?.update();
  }

  noteFailure(reason: unknown): void {
    for (const subscriber of this.#pages.keys()) subscriber.end({ reason });
  }

  async close(): Promise<void> {
    for (const subscriber of this.#pages.keys()) subscriber.end();
    this.#linger?.cancel();
    await this.#starting?.catch(() => {});
    this.#stopMonitor();
  }

  /** Closing the pool waits for this. */
  #stopMonitor(): void {
    const { connections, workerGroup } = this.#router.poolState;
    if (this.#monitor === undefined || workerGroup.discarded) return;
    connections.track(this.#monitor.close());
    this.#monitor = undefined;
    this.#starting = undefined;
  }

  async #start(): Promise<void> {
    const { readers, poolState } = this.#router;
    if (!poolState.connections.hasFiles) return;
    const connection = await poolState.connections.openMonitor(readers !== undefined);
    this.#monitor = await CommitMonitor.start(connection, this);
  }

  invalidate(subscriber: Subscriber): void {
    this.#waiting.delete(subscriber);
    subscriber.invalidate();
  }

  #forgetPages(subscriber: Subscriber): void {
    const pages = this.#pages.get(subscriber);
    if (pages !== undefined) this.#filter.count(pages, -1);
    this.#onWriter.delete(subscriber);
  }
}
