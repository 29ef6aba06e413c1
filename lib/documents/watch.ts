// `collection.watch`, on the live queries of a pool.

import { Take } from '../bridge/protocol.js';
import { taskFor } from '../pool/execution.js';
import { Limits } from '../pool/limits.js';
import { type Pool, routerOf } from '../pool/pool.js';
import { Queryable } from '../pool/queryable.js';
import type { Router } from '../pool/router.js';
import { type LiveQuery, liveQuery } from '../pool/watch/live-query.js';
import { emptyRun, type Run, runOnce } from '../pool/watch/run.js';
import { forwardProxies, markHandle } from '../runtime/proxies.js';
import { quoteIdentifier } from '../sql/identifier.js';
import { type Document, documentOf } from './document.js';
import type { Orderings } from './filter.js';
import type { FindOptions, Selection } from './reader.js';
import { type Row, runStepsOn } from './steps.js';
import { findTable, isMissingTable } from './table.js';

/**
 * Options for `watch`: those of `findBy`, and a signal.
 * @example scores.watch({}, { orderBy: descending('points'), limit: 10, signal })
 */
export interface WatchOptions<Order = Orderings> extends FindOptions<Order> {
  /** Ends the live query, whose loop then throws the signal's reason. */
  signal?: AbortSignal;
}

const DONE = { done: true, value: undefined } as const;

/** A live query whose pool is opened by its first `next()`. */
class LazyLiveQuery<Result> implements LiveQuery<Result> {
  readonly #start: () => Promise<LiveQuery<Result> | undefined>;
  /** Resolves with nothing if it has ended before it began. */
  #started: Promise<LiveQuery<Result> | undefined> | undefined = undefined;
  /** Why it could not begin, until one `next()` has thrown that. */
  #failure: { reason: unknown } | undefined = undefined;

  constructor(start: () => Promise<LiveQuery<Result> | undefined>) {
    this.#start = start;
    markHandle(this);
  }

  async next(): Promise<IteratorResult<Result>> {
    this.#started ??= this.#start().catch((reason) => {
      this.#failure = { reason };
      return undefined;
    });
    const query = await this.#started;
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure !== undefined) throw failure.reason;
    return query?.next() ?? DONE;
  }

  async return(): Promise<IteratorResult<Result>> {
    this.#started ??= Promise.resolve(undefined);
    await (await this.#started)?.return();
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }
}

forwardProxies(LazyLiveQuery);

/** The table is looked for each time. Creating, dropping or renaming one makes every live query run. */
async function run(
  router: Router,
  limits: Limits,
  collection: string,
  { sql, parameters }: Selection,
): Promise<Run> {
  const { flat } = router.poolState.formats;
  for (;;) {
    const table = await runStepsOn(new Queryable(router, limits), findTable(collection));
    if (table === undefined) return emptyRun();
    const query = sql(quoteIdentifier(table));
    const task = taskFor({ destination: router, limits }, Take.All, flat, query, [parameters]);
    try {
      return await runOnce(router, limits, task);
    } catch (error) {
      if (!isMissingTable(error)) throw error;
    }
  }
}

/** @internal */
export function watchDocuments<Data>(
  openPool: () => Promise<Pool | undefined>,
  collection: string,
  selection: Selection,
  signal: AbortSignal | undefined,
): LiveQuery<Document<Data>[]> {
  return new LazyLiveQuery(async () => {
    const pool = await openPool();
    if (pool === undefined) return undefined;
    const router = routerOf(pool);
    return liveQuery(router, new Limits({ signal }, undefined), {
      run: (limits) => run(router, limits, collection, selection),
      resultOf: ({ rows }) => rows.map((row) => documentOf<Data>(collection, row as Row)),
    });
  });
}
