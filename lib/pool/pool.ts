import { typeError } from '../errors.js';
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
import { loadAddon } from '../native/addon.js';
import { Crew } from '../thread/crew.js';
import { SqlInfos } from '../thread/sql-info.js';
import { Connections } from './connections.js';
import { enclosingScope } from './context.js';
import { callAround, requireOver, tracked } from './function-calls.js';
import { Load } from './load.js';
import { type PoolOptions, poolSettingsFrom } from './options.js';
import { inner, Queryable } from './queryable.js';
import { Readers } from './readers.js';
import { closedError, Router } from './router.js';
import { WalMonitor } from './wal-monitor.js';
import { Writer } from './writer.js';

const closings = new WeakMap<Router, Promise<void>>();

const routerOf = (pool: Pool) => pool[inner].venue as Router;

function register(pool: Pool, key: string, install: (callbacks: Callbacks) => void): Promise<void> {
  const router = routerOf(pool);
  const { connections, crew, load } = router.commons;
  if (crew.discarded) throw crew.discardedError();
  router.admit(undefined);
  const caller = callAround(router.commons);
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
  router.commons.crew.stopAwaiting({ thrown: closedError() });
  await router.commons.load.idle();
  await router.commons.connections.closeAll();
}

/** One writer and some readers on a database, each connection on a thread of its own. */
export class Pool extends Queryable implements AsyncDisposable {
  /** The name that it was opened with. */
  readonly name: string;

  /** @internal */
  constructor(router: Router) {
    super(router);
    this.name = router.commons.settings.name;
  }

  /** Whether it takes requests. */
  get open(): boolean {
    return !routerOf(this).closed && !this.discarded;
  }

  /** Whether this process has inherited it through `fork(2)`, without its threads. */
  get discarded(): boolean {
    return routerOf(this).commons.crew.discarded;
  }

  /** The requests, iterators and transactions that have not finished. */
  get pending(): number {
    return routerOf(this).commons.load.pending;
  }

  /**
   * Defines a SQL function, as `db.function` does, for the requests that are made from now on. It runs
   * on this thread, and may return a promise, for which only the connection's thread waits.
   * @example pool.function('price', async (sku: string) => (await catalogue.find(sku)).price)
   */
  function(name: string, implementation: SqlFunction): Promise<void>;
  function(
    name: string,
    options: ScalarFunctionOptions,
    implementation: SqlFunction,
  ): Promise<void>;
  function(name: string, second: unknown, third?: unknown): Promise<void> {
    const { commons } = routerOf(this);
    const definition = tracked(commons, defineFunction(commons.connections, name, second, third));
    return register(this, definition.key, ({ functions }) => functions.add(definition));
  }

  /** As `db.aggregate`. */
  aggregate<State, Args extends unknown[] = never[]>(
    name: string,
    options: AggregateOptions<State, Args>,
  ): Promise<void>;
  aggregate(name: string, implementation: AggregateClass): Promise<void>;
  aggregate(name: string, options: FunctionOptions, implementation: AggregateClass): Promise<void>;
  aggregate(name: string, second: unknown, third?: unknown): Promise<void> {
    const definition = defineAggregate(routerOf(this).commons.connections, name, second, third);
    return register(this, definition.key, ({ aggregates }) => aggregates.add(definition));
  }

  /** As `db.collation`. */
  collation(name: string, compare: Comparator): Promise<void> {
    const collation = defineCollation(name, compare);
    return register(this, collation.key, ({ collations }) => collations.add(collation));
  }

  /** As `db.tokenizer`. */
  tokenizer(name: string, tokenize: Tokenizer): Promise<void> {
    const definition = defineTokenizer(name, tokenize);
    return register(this, definition.key, ({ tokenizers }) => tokenizers.add(definition));
  }

  /** As `db.rankingFunction`. */
  rankingFunction(name: string, rank: RankingFunction): Promise<void> {
    const definition = defineRankingFunction(routerOf(this).commons.connections, name, rank);
    return register(this, definition.key, ({ rankingFunctions }) =>
      rankingFunctions.add(definition),
    );
  }

  /** Refuses new requests, ends open iterators and waits for functions' promises, finishes all else, and closes the connections. */
  async close(): Promise<void> {
    const router = routerOf(this);
    if (this.discarded) return;
    if (enclosingScope(({ commons }) => commons === router.commons) !== undefined) {
      throw typeError(
        'FORKLITE_MISUSE',
        'A pool cannot be closed from inside one of its transactions, for which it would wait',
      );
    }
    if (!closings.has(router)) closings.set(router, drainAndClose(router));
    await closings.get(router);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/**
 * Opens a database, with `open`'s defaults, for use without ever blocking this thread.
 * @param filename A path, a `file:` URI or `:memory:`.
 */
export async function openPool(filename: string, options?: PoolOptions): Promise<Pool> {
  const settings = poolSettingsFrom(filename, options);
  const crew = new Crew(loadAddon(settings.nativeBinding), settings.rules);
  crew.queryTimeout = settings.queryTimeout;
  const connections = new Connections(crew, settings);
  try {
    const { connection, shared } = await connections.openWriter();
    const readers =
      shared && settings.readers > 0
        ? new Readers(crew, connections, settings.readers, settings.queueTimeout)
        : undefined;
    await readers?.start();
    const commons = {
      identity: { name: settings.name },
      crew,
      settings,
      connections,
      reading: connections.readingFor(undefined),
      infos: new SqlInfos(),
      load: new Load(settings.maxQueue, 'pool'),
    };
    const monitor = new WalMonitor(commons, connection, () => readers?.leases ?? 0);
    const writer = new Writer(connection, settings.queueTimeout, () => monitor.noteWrite());
    const pool = new Pool(new Router(commons, writer, readers));
    commons.identity = pool;
    return pool;
  } catch (error) {
    await connections.closeAll();
    throw error;
  }
}
