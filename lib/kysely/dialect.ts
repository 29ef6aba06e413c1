import {
  type DatabaseIntrospector,
  type Dialect,
  type DialectAdapter,
  type Driver,
  type Kysely,
  type QueryCompiler,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from 'kysely';
import { expectKnownOptions } from '../arguments.js';
import { invalidArgument } from '../errors.js';
import { type Pool, routerOf } from '../pool/pool.js';
import { ForkliteAdapter } from './adapter.js';
import { ForkliteDriver } from './driver.js';

/** Options for `new ForkliteDialect`. */
export interface ForkliteDialectConfig {
  /**
   * The pool that runs the queries, or a function that opens it for the first one. Kysely's
   * `destroy()` closes it.
   * @example new ForkliteDialect({ pool: () => openPool('app.db') })
   */
  pool: Pool | (() => Pool | PromiseLike<Pool>);
}

/**
 * Runs Kysely on a pool: reads in parallel, writes in shared commits, and each transaction isolated
 * from all other requests.
 * @example
 * const db = new Kysely<Tables>({ dialect: new ForkliteDialect({ pool: await openPool('app.db') }) });
 */
export class ForkliteDialect implements Dialect {
  readonly #open: () => Pool | PromiseLike<Pool>;

  /** Makes a dialect for `new Kysely({ dialect })` that runs its queries on `config.pool`. */
  constructor(config: ForkliteDialectConfig) {
    // A pool in place of the options would be refused for its `name`, which explains nothing.
    const options = (config as Partial<Pool>)?.open === undefined ? config : { pool: undefined };
    const { pool } = expectKnownOptions(options, 'first', ['pool']);
    if (pool === undefined)
      throw invalidArgument('Expected the "pool" option: new ForkliteDialect({ pool })');
    if (typeof pool !== 'function') routerOf(pool);
    this.#open = typeof pool === 'function' ? pool : () => pool;
  }

  /** Makes the driver through which Kysely uses the pool. Kysely calls this. */
  createDriver(): Driver {
    return new ForkliteDriver(this.#open);
  }

  /** Makes Kysely's own compiler for SQLite. Kysely calls this. */
  createQueryCompiler(): QueryCompiler {
    return new SqliteQueryCompiler();
  }

  /** Makes the adapter that gives Kysely's migrator a lock across processes. Kysely calls this. */
  createAdapter(): DialectAdapter {
    return new ForkliteAdapter();
  }

  /** Makes Kysely's own introspector for SQLite. Kysely calls this. */
  createIntrospector(db: Kysely<unknown>): DatabaseIntrospector {
    return new SqliteIntrospector(db);
  }
}
