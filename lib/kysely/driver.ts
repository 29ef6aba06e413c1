import { type DatabaseConnection, SqliteDriver, type TransactionSettings } from 'kysely';
import { type Pool, routerOf } from '../pool/pool.js';
import { startTimer } from '../runtime/timers.js';
import { ForkliteConnection } from './connection.js';
import type { Hold } from './hold.js';

/**
 * It inherits the SQL for transactions and savepoints. That goes through `executeQuery`, and so
 * reaches Kysely's log as it does with any other dialect.
 */
export class ForkliteDriver extends SqliteDriver {
  readonly #open: () => Pool | PromiseLike<Pool>;
  readonly #transactions = new Set<Hold>();
  /** Kysely calls nothing else before `init` has succeeded. */
  #pool!: Pool;

  constructor(open: () => Pool | PromiseLike<Pool>) {
    // Only the methods that are replaced here would use the database.
    super({ database: undefined as never });
    this.#open = open;
  }

  override async init(): Promise<void> {
    const pool = await this.#open.call(undefined);
    routerOf(pool);
    this.#pool = pool;
  }

  override async acquireConnection(): Promise<DatabaseConnection> {
    return new ForkliteConnection(this.#pool, this.#transactions);
  }

  override beginTransaction(
    connection: DatabaseConnection,
    settings?: TransactionSettings,
  ): Promise<void> {
    (connection as ForkliteConnection).expectBegin(settings ?? {});
    return super.beginTransaction(connection);
  }

  override async releaseConnection(connection?: DatabaseConnection): Promise<void> {
    const own = connection as ForkliteConnection;
    if (own.holdsAnything) await own.release();
  }

  /** The pool waits for open transactions, and one of `startTransaction` may never be ended. */
  override async destroy(): Promise<void> {
    const { queueTimeout } = routerOf(this.#pool).poolState.settings;
    const rollBackAll = () => {
      for (const transaction of this.#transactions) transaction.abandon();
      timer = startTimer(queueTimeout, rollBackAll);
    };
    let timer = startTimer(queueTimeout, rollBackAll);
    await this.#pool.close().finally(() => timer.cancel());
  }
}
