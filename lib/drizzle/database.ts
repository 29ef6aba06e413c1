import {
  createTableRelationsHelpers,
  DefaultLogger,
  type DrizzleConfig,
  type ExtractTablesWithRelations,
  entityKind,
  extractTablesRelationalConfig,
} from 'drizzle-orm';
import type { BatchItem, BatchResponse } from 'drizzle-orm/batch';
import {
  BaseSQLiteDatabase,
  SQLiteAsyncDialect,
  type SQLiteTransaction,
  type SQLiteTransactionConfig,
} from 'drizzle-orm/sqlite-core';
import { expectKnownOptions } from '../arguments.js';
import type { RunResult } from '../bridge/compiled-statement.js';
import { invalidArgument } from '../errors.js';
import { type Pool, routerOf } from '../pool/pool.js';
import { runBatch } from './batch.js';
import { ForkliteSession, type Settings } from './session.js';

/** Drizzle's asynchronous SQLite database on a pool, as `drizzle(pool)` returns it. */
export class ForkliteDatabase<
  Schema extends Record<string, unknown> = Record<string, never>,
> extends BaseSQLiteDatabase<'async', RunResult, Schema> {
  /** The name by which Drizzle's `is` recognises this class. */
  static override readonly [entityKind]: string = 'ForkliteDatabase';

  /**
   * The pool that runs the queries.
   * @example await db.$client.close()
   */
  readonly $client: Pool;

  /** @internal Drizzle's constructor sets it. */
  declare readonly session: ForkliteSession;

  /** @internal */
  constructor(pool: Pool, settings: Settings) {
    const { dialect, schema, cache } = settings;
    super('async', dialect, new ForkliteSession(pool, settings) as never, schema as never);
    this.$client = pool;
    if (cache !== undefined) this.$cache = { invalidate: (what) => cache.onMutate(what) };
  }

  /**
   * Runs `body` in a transaction that no other request can join. It commits when `body` resolves,
   * and else rolls back. With `accessMode: 'read only'` it reads one snapshot, and holds up no write.
   * @example await db.transaction(async (tx) => { await tx.insert(users).values({ name: 'Ada' }); })
   */
  override transaction<Result>(
    body: (
      tx: SQLiteTransaction<'async', RunResult, Schema, ExtractTablesWithRelations<Schema>>,
    ) => Promise<Result>,
    config?: SQLiteTransactionConfig & {
      /**
       * With `'read only'`, the transaction reads one snapshot on a reader. Default:
       * `'read write'`.
       */
      accessMode?: 'read only' | 'read write';
    },
  ): Promise<Result> {
    return super.transaction(body, config);
  }

  /**
   * Runs the queries in order, in one transaction that keeps all or none, and resolves with their results.
   * @example const [, all] = await db.batch([db.insert(users).values({ name: 'Ada' }), db.select().from(users)])
   */
  batch<Item extends BatchItem<'sqlite'>, Items extends Readonly<[Item, ...Item[]]>>(
    queries: Items,
  ): Promise<BatchResponse<Items>> {
    return runBatch(this.session, queries) as Promise<BatchResponse<Items>>;
  }
}

function relationsOf(fullSchema: Record<string, unknown>): Settings['schema'] {
  const found = extractTablesRelationalConfig(fullSchema, createTableRelationsHelpers);
  return { fullSchema, schema: found.tables, tableNamesMap: found.tableNamesMap };
}

/**
 * Runs Drizzle on a pool: reads in parallel, writes in shared commits, and each transaction isolated
 * from all other requests.
 * @param config Drizzle's own `schema`, `logger`, `casing` and `cache`.
 * @example const db = drizzle(await openPool('app.db'), { schema })
 */
export function drizzle<Schema extends Record<string, unknown> = Record<string, never>>(
  pool: Pool,
  config?: DrizzleConfig<Schema>,
): ForkliteDatabase<Schema> {
  routerOf(pool);
  const known = ['schema', 'logger', 'casing', 'cache'] as const;
  const { schema, logger, casing, cache } = expectKnownOptions(config, 'second', known);
  if (logger && logger !== true && typeof logger.logQuery !== 'function')
    throw invalidArgument('Expected the "logger" option to be a boolean, or to have logQuery()');
  if (cache && typeof cache.onMutate !== 'function')
    throw invalidArgument('Expected the "cache" option to be a Cache of Drizzle');
  return new ForkliteDatabase(pool, {
    dialect: new SQLiteAsyncDialect({ casing }),
    schema: schema ? relationsOf(schema) : undefined,
    logger: logger === true ? new DefaultLogger() : logger || undefined,
    cache: cache || undefined,
  });
}
