import { loadAddon } from '../bridge/addon.js';
import { RowMode } from '../bridge/row-shape.js';
import type { BackupOptions, BackupProgress } from '../core/data/backup.js';
import { invalidArgument, typeError } from '../errors.js';
import {
  type AggregateClass,
  type AggregateOptions,
  defineAggregate,
} from '../extend/aggregate-definition.js';
import type { Callbacks } from '../extend/callbacks.js';
import { type Comparator, defineCollation } from '../extend/collation.js';
import type { FunctionOptions } from '../extend/declaration.js';
import {
  defineFunction,
  type ScalarFunctionOptions,
  type SqlFunction,
} from '../extend/function.js';
import { defineRankingFunction, type RankingFunction } from '../extend/ranking.js';
import { defineTokenizer, type Tokenizer } from '../extend/tokenizer.js';
import type { Migrations } from '../migrate/steps.js';
import { SqlInfos } from '../thread/sql-info.js';
import { WorkerGroup } from '../thread/worker-group.js';
import { type CheckpointMode, type CheckpointResult, checkpoint } from './checkpoint.js';
import { Connections } from './connections.js';
import { enclosingScope } from './context.js';
import type { PoolState } from './destination.js';
import { callAround, requireOver, tracked } from './function-calls.js';
import { Load } from './load.js';
import * as optional from './optional.js';
import { type PoolOptions, poolSettingsFrom } from './options.js';
import { inner, Queryable } from './queryable.js';
import { Readers } from './readers.js';
import { closedError, Router } from './router.js';
import { type PoolStats, statsOf } from './stats.js';
import { WalMonitor } from './wal-monitor.js';
import { Writer } from './writer.js';

const closings = new WeakMap<Router, Promise<void>>();

/** @internal */
export function routerOf(pool: Pool): Router {
  const destination = pool?.[inner]?.destination;
  if (destination instanceof Router) return destination;
  throw invalidArgument('Expected a pool of forklite, as openPool() resolves with');
}

function register(pool: Pool, key: string, install: (callbacks: Callbacks) => void): Promise<void> {
  const router = routerOf(pool);
  const { connections, workerGroup, load } = router.poolState;
  if (workerGroup.discarded) throw workerGroup.discardedError();
  router.admit(undefined);
  const caller = callAround(router.poolState);
  if (caller !== undefined) return requireOver(caller).then(() => register(pool, key, install));
  if (connections.has(key) && load.pending > 0) {
    throw typeError(
      'FORKLITE_BUSY',
      `${key} cannot be replaced while the pool has unfinished requests`,
    );
  }
  return connections.register(key, install);
}

async function drainAndClose(router: Router): Promise<void> {
  router.closed = true;
  // Nobody may ever come back for their rows.
  for (const cursor of router.cursors) cursor.end(closedError());
  router.poolState.workerGroup.stopAwaiting({ thrown: closedError() });
  await router.poolState.watches?.close();
  await router.poolState.load.idle();
  await router.poolState.connections.closeAll();
}

/** One writer and some readers on a database, each connection on a thread of its own. */
export class Pool extends Queryable implements AsyncDisposable {
  /** The file name that the pool was opened with. */
  readonly name: string;

  /** @internal */
  constructor(router: Router) {
    super(router);
    this.name = router.poolState.settings.name;
  }

  /** Whether the pool takes new requests. */
  get open(): boolean {
    return !routerOf(this).closed && !this.discarded;
  }

  /**
   * Whether this process has inherited the pool through `fork(2)`, so that every request fails with
   * `FORKLITE_DISCARDED`.
   */
  get discarded(): boolean {
    return routerOf(this).poolState.workerGroup.discarded;
  }

  /** The number of requests, iterators and transactions that have not finished. */
  get pending(): number {
    return routerOf(this).poolState.load.pending;
  }

  /**
   * Defines a SQL function, as `db.function` does, for the requests that are made from now on. It runs
   * on this thread, and may return a promise, for which only the connection's thread waits.
   * @example pool.function('price', async (sku: string) => (await catalogue.find(sku)).price)
   */
  function(name: string, implementation: SqlFunction): Promise<void>;
  /**
   * Defines a SQL function with options, for the requests that are made from now on. It runs on
   * this thread, and may return a promise, for which only the connection's thread waits.
   * @example
   * pool.function('initial', { deterministic: true }, (name: string) => name[0]);
   */
  function(
    name: string,
    options: ScalarFunctionOptions,
    implementation: SqlFunction,
  ): Promise<void>;
  function(name: string, second: unknown, third?: unknown): Promise<void> {
    const { poolState } = routerOf(this);
    const definition = tracked(
      poolState,
      defineFunction(poolState.connections, name, second, third),
    );
    return register(this, definition.key, ({ functions }) => functions.add(definition));
  }

  /**
   * Defines an aggregate function for the requests that are made from now on, or with `inverse` a
   * window function. Its steps run on this thread, and have to be synchronous.
   * @example
   * pool.aggregate('product', { start: 1, step: (total, factor: number) => total * factor });
   */
  aggregate<State, Args extends unknown[] = never[]>(
    name: string,
    options: AggregateOptions<State, Args>,
  ): Promise<void>;
  /**
   * Defines an aggregate function from a class, for the requests that are made from now on. Each
   * group gets an instance.
   */
  aggregate(name: string, implementation: AggregateClass): Promise<void>;
  /**
   * Defines an aggregate function from a class, with options, for the requests that are made from
   * now on. Each group gets an instance.
   */
  aggregate(name: string, options: FunctionOptions, implementation: AggregateClass): Promise<void>;
  aggregate(name: string, second: unknown, third?: unknown): Promise<void> {
    const definition = defineAggregate(routerOf(this).poolState.connections, name, second, third);
    return register(this, definition.key, ({ aggregates }) => aggregates.add(definition));
  }

  /**
   * Defines a sort order for text, as in `ORDER BY title COLLATE name`, for the requests that are
   * made from now on.
   */
  collation(name: string, compare: Comparator): Promise<void> {
    const collation = defineCollation(name, compare);
    return register(this, collation.key, ({ collations }) => collations.add(collation));
  }

  /**
   * Defines how FTS5 tables with `tokenize = 'name'` split text into words, for the requests that
   * are made from now on.
   */
  tokenizer(name: string, tokenize: Tokenizer): Promise<void> {
    const definition = defineTokenizer(name, tokenize);
    return register(this, definition.key, ({ tokenizers }) => tokenizers.add(definition));
  }

  /**
   * Defines a function that scores how well a row of an FTS5 table matches, for the requests that
   * are made from now on.
   */
  rankingFunction(name: string, rank: RankingFunction): Promise<void> {
    const definition = defineRankingFunction(routerOf(this).poolState.connections, name, rank);
    return register(this, definition.key, ({ rankingFunctions }) =>
      rankingFunctions.add(definition),
    );
  }

  /**
   * Runs the migrations that the database has not had yet, each in a transaction, and resolves with
   * their names. If another process is migrating it, this waits until that has finished.
   * @param migrations A folder of `.sql` files, or a list of steps.
   * @throws `FORKLITE_MIGRATION` if a step was edited after it ran, or the order has a gap.
   * @example await pool.migrate('./migrations')
   */
  async migrate(migrations: Migrations<(tx: Queryable) => unknown>): Promise<string[]> {
    const { migrate }: typeof import('./migrate.js') = require('./migrate.js');
    return await migrate(routerOf(this), migrations);
  }

  /**
   * Copies the database to a file while it stays in use. The copy is of one moment.
   * @example await pool.backup('backups/app.db', { signal: AbortSignal.timeout(60_000) })
   */
  async backup(destination: string, options?: BackupOptions): Promise<BackupProgress> {
    return await optional.backups().backUp(routerOf(this), destination, options);
  }

  /**
   * Copies the write-ahead log into the database file, and by default empties it. Writes wait meanwhile.
   * @param mode As for `PRAGMA wal_checkpoint`. All but `passive` wait for readers, for up to `timeout`.
   * @example const { complete } = await pool.checkpoint()
   */
  checkpoint(mode: CheckpointMode = 'truncate'): Promise<CheckpointResult> {
    return checkpoint(this[inner], mode);
  }

  /**
   * Reports the pool's queues, how long requests have waited, and the size of the write-ahead log.
   * It answers at once, however busy the pool is.
   * @example gauge.set(pool.stats().writer.queued)
   */
  stats(): PoolStats {
    return statsOf(routerOf(this));
  }

  /**
   * Closes the pool. It refuses new requests, ends live queries and open iterators, and stops
   * waiting for the promises of SQL functions. It finishes all other work before it closes the
   * connections.
   * @example
   * await pool.close();
   */
  async close(): Promise<void> {
    const router = routerOf(this);
    if (this.discarded) return;
    if (enclosingScope(({ poolState }) => poolState === router.poolState) !== undefined) {
      throw typeError(
        'FORKLITE_MISUSE',
        'A pool cannot be closed from inside one of its transactions, for which it would wait',
      );
    }
    if (!closings.has(router)) closings.set(router, drainAndClose(router));
    await closings.get(router);
  }

  /** Closes the pool at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/**
 * Opens a pool of connections, each on a thread of its own, so that no query blocks this thread. It
 * has the defaults of `open`. Open one for each file, and share it.
 * @param filename A path, a `file:` URI or `:memory:`.
 * @throws `SQLITE_CANTOPEN` if the file cannot be opened, or is missing with `fileMustExist`.
 * @throws `FORKLITE_INVALID_ARGUMENT` for a wrong or unknown option, or a missing directory.
 * @example
 * const pool = await openPool('app.db', { setup: 'pragma synchronous = full' });
 */
export async function openPool(filename: string, options?: PoolOptions): Promise<Pool> {
  const settings = poolSettingsFrom(filename, options);
  const workerGroup = new WorkerGroup(loadAddon(settings.nativeBinding), settings.rules);
  workerGroup.queryTimeout = settings.queryTimeout;
  const connections = new Connections(workerGroup, settings);
  try {
    const { connection, shared } = await connections.openWriter();
    const readers =
      shared && settings.readers > 0
        ? new Readers(workerGroup, connections, settings.readers, settings.queueTimeout)
        : undefined;
    await readers?.start();
    const reading = connections.readingFor(undefined);
    const poolState: PoolState = {
      identity: { name: settings.name },
      workerGroup,
      settings,
      connections,
      formats: { flat: { mode: RowMode.Flat, reading }, pluck: { mode: RowMode.Pluck, reading } },
      infos: new SqlInfos(),
      load: new Load(settings.maxQueue, 'pool'),
      watches: undefined,
    };
    const monitor = new WalMonitor(poolState, connection, () => readers?.leases ?? 0);
    const writer = new Writer(connection, settings.queueTimeout, () => {
      monitor.noteWrite();
      poolState.watches?.noteOwnWrite();
    });
    const pool = new Pool(new Router(poolState, writer, readers));
    poolState.identity = pool;
    return pool;
  } catch (error) {
    await connections.closeAll();
    throw error;
  }
}
