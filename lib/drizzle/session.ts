import {
  entityKind,
  type Query,
  type RelationalSchemaConfig,
  type TablesRelationalConfig,
} from 'drizzle-orm';
import {
  type SelectedFieldsOrdered,
  type SQLiteAsyncDialect,
  type SQLiteExecuteMethod,
  SQLiteSession,
  SQLiteTransaction,
  type SQLiteTransactionConfig,
} from 'drizzle-orm/sqlite-core';
import { expectKey, expectKnownOptions } from '../arguments.js';
import type { RunResult } from '../bridge/compiled-statement.js';
import { invalidArgument } from '../errors.js';
import type { Queryable } from '../pool/queryable.js';
import { ForklitePreparedQuery, type Plan, type Runner } from './prepared-query.js';

/** What a database and all its transactions have in common. */
export interface Settings extends Pick<Runner, 'logger' | 'cache'> {
  readonly dialect: SQLiteAsyncDialect;
  readonly schema: RelationalSchemaConfig<TablesRelationalConfig> | undefined;
}

type TransactionConfig = SQLiteTransactionConfig & { accessMode?: 'read only' | 'read write' };
type Types = [RunResult, Record<string, unknown>, TablesRelationalConfig];

const IS_READONLY = { 'read only': true, 'read write': false };

/** Its `transaction` is its session's, and so a savepoint. */
class ForkliteTransaction extends SQLiteTransaction<'async', Types[0], Types[1], Types[2]> {
  static override readonly [entityKind]: string = 'ForkliteTransaction';
}

/** Sends Drizzle's queries to the pool, or into one transaction. */
export class ForkliteSession
  extends SQLiteSession<'async', Types[0], Types[1], Types[2]>
  implements Runner
{
  static override readonly [entityKind]: string = 'ForkliteSession';

  readonly target: Queryable;
  readonly settings: Settings;
  readonly logger: Runner['logger'];
  /** A transaction has none: it must see its own writes, and nobody else may. */
  readonly cache: Runner['cache'];
  /** In a transaction, the tables whose cached results its commit makes stale. */
  readonly #written: Set<string> | undefined;

  constructor(target: Queryable, settings: Settings, written?: Set<string>) {
    super(settings.dialect);
    this.target = target;
    this.settings = settings;
    this.logger = settings.logger;
    this.cache = written === undefined ? settings.cache : undefined;
    this.#written = written;
  }

  prepareQuery(
    query: Query,
    fields: SelectedFieldsOrdered | undefined,
    method: SQLiteExecuteMethod,
    _isResponseInArrayMode: boolean,
    mapRows?: Plan['mapRows'],
    metadata?: Plan['metadata'],
    cacheConfig?: Plan['cacheConfig'],
  ): ForklitePreparedQuery {
    const plan = { query, fields, method, mapRows, metadata, cacheConfig };
    return new ForklitePreparedQuery(this, plan);
  }

  async transaction<Result>(
    body: (tx: ForkliteTransaction) => Promise<Result>,
    config?: TransactionConfig,
  ): Promise<Result> {
    if (typeof body !== 'function')
      throw invalidArgument('Expected first argument to be a function');
    const { dialect, schema, cache } = this.settings;
    return await this.isolated(config, (session) => {
      const tx = new ForkliteTransaction('async', dialect, session, schema);
      if (cache !== undefined) tx.$cache = { invalidate: (what) => cache.onMutate(what) };
      return body(tx);
    });
  }

  /** Gives `body` the session of a new transaction, or of a savepoint if this is one's. */
  async isolated<Result>(
    config: TransactionConfig | undefined,
    body: (session: ForkliteSession) => Promise<Result>,
  ): Promise<Result> {
    const options = expectKnownOptions(config, 'second', ['behavior', 'accessMode']);
    const readonly = expectKey(IS_READONLY, options.accessMode ?? 'read write', 'an access mode');
    const written = this.#written ?? new Set();
    const result = await this.target.transaction(
      async (tx) => await body(new ForkliteSession(tx, this.settings, written)),
      { readonly, mode: options.behavior },
    );
    if (this.#written === undefined) await this.invalidate([...written]);
    return result;
  }

  /** Before the commit, a reader could put the old rows straight back into the cache. */
  invalidate(tables: string[]): Promise<void> | undefined {
    if (this.settings.cache === undefined || tables.length === 0) return undefined;
    for (const table of tables) this.#written?.add(table);
    return this.cache?.onMutate({ tables });
  }
}
