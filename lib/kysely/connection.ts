import type { CompiledQuery, DatabaseConnection, QueryResult, TransactionSettings } from 'kysely';
import * as kysely from 'kysely';
import { SqliteError, typeError } from '../errors.js';
import type { Pool } from '../pool/pool.js';
import { inner, type Queryable } from '../pool/queryable.js';
import type { TransactionOptions } from '../pool/transaction.js';
import { Cancellation } from './cancellation.js';
import { type Hold, hold } from './hold.js';
import { lockForMigration } from './migration-lock.js';
import { execute, stream } from './results.js';

/** What Kysely passes from 0.29 on. */
interface QueryOptions {
  readonly signal?: AbortSignal | undefined;
}

const TRANSACTION_CONTROL =
  /^\s*(?:begin(?:\s+(deferred|immediate|exclusive))?|(commit|end|rollback))(?:\s+transaction)?[\s;]*$/i;

const rolledBackError = () =>
  new SqliteError(
    'This transaction was rolled back, because it was still open "queueTimeout" ms after destroy()',
    'SQLITE_ABORT_ROLLBACK',
  );

const isRolledBack = (tx: Queryable): Promise<boolean> =>
  tx.value('SELECT 1').then(
    () => false,
    (error) => error?.code === 'SQLITE_ABORT_ROLLBACK',
  );

/**
 * What Kysely takes for a connection. It holds none of the pool's, except from BEGIN to the end of
 * that transaction, and during a migration.
 */
export class ForkliteConnection implements DatabaseConnection {
  readonly #pool: Pool;
  /** The open transactions of all the driver's connections. */
  readonly #open: Set<Hold>;
  #migration: Hold | undefined = undefined;
  /** It stays after a failed commit, so that a further statement fails rather than commits alone. */
  #transaction: Hold | undefined = undefined;
  /** Those of the coming or open transaction, unless the program has begun it with raw SQL. */
  #settings: TransactionSettings | undefined = undefined;
  #cancellation: Cancellation | undefined = undefined;

  constructor(pool: Pool, open: Set<Hold>) {
    this.#pool = pool;
    this.#open = open;
  }

  get holdsAnything(): boolean {
    return this.#transaction !== undefined || this.#migration !== undefined;
  }

  get #target(): Queryable {
    return (this.#transaction ?? this.#migration)?.target ?? this.#pool;
  }

  executeQuery<Row>(query: CompiledQuery, options?: QueryOptions): Promise<QueryResult<Row>> {
    const control = TRANSACTION_CONTROL.exec(query.sql.length < 64 ? query.sql : '');
    if (control !== null) {
      const [mode, ending] = control.slice(1).map((word) => word?.toLowerCase());
      const done = ending ? this.#end(ending) : this.#begin(mode as TransactionOptions['mode']);
      return done.then(() => ({ rows: [] }));
    }
    const handle = this.#target[inner];
    if (options?.signal !== undefined) {
      this.#cancellation = new Cancellation(options.signal, handle.limits);
      return execute({ destination: handle.destination, limits: this.#cancellation }, query);
    }
    const result = execute<Row>(handle, query);
    return this.#settings === undefined ? result : this.#reportingRollback(result);
  }

  streamQuery<Row>(
    query: CompiledQuery,
    chunkSize = 1,
    options?: QueryOptions,
  ): AsyncIterableIterator<QueryResult<Row>> {
    const signal = options?.signal;
    return stream(signal ? this.#target.with({ signal }) : this.#target, query, chunkSize);
  }

  /** Kysely 0.29 calls this for `inflightQueryAbortStrategy: 'cancel query'`. */
  async cancelQuery(): Promise<void> {
    this.#cancellation?.cancel();
  }

  expectBegin(settings: TransactionSettings): void {
    if (this.#transaction === undefined) this.#settings = settings;
  }

  async lockForMigration(): Promise<void> {
    this.#migration = await lockForMigration(this.#pool);
  }

  /** Kysely also calls this when the lock was refused. */
  async unlockAfterMigration(): Promise<void> {
    // A migration that fails between its own BEGIN and COMMIT has to keep its error.
    if (this.#migration !== undefined && this.#transaction !== undefined) await this.#rollBack();
    const migration = this.#migration;
    this.#migration = undefined;
    await migration?.finish();
  }

  /** Nobody could ever end what is still open, and all writes would wait for it. */
  async release(): Promise<void> {
    const leftOpen = this.#transaction !== undefined && this.#open.has(this.#transaction);
    await this.#rollBack();
    await this.unlockAfterMigration();
    if (!leftOpen) return;
    throw typeError(
      'FORKLITE_MISUSE',
      'A transaction that was begun by SQL was left open, and has been rolled back. ' +
        'Use db.transaction(), or both begin and end it inside db.connection()',
    );
  }

  async #begin(mode: TransactionOptions['mode']): Promise<void> {
    if (this.#transaction !== undefined)
      throw new SqliteError('cannot start a transaction within a transaction', 'SQLITE_ERROR');
    const target = this.#target;
    const readonly = this.#settings?.accessMode === 'read only';
    try {
      const lend = (body: (tx: Queryable) => Promise<void>) =>
        target.transaction(body, { readonly, mode });
      this.#transaction = await hold(lend, rolledBackError);
      this.#open.add(this.#transaction);
    } catch (error) {
      this.#settings = undefined;
      throw error;
    }
  }

  async #end(verb: string): Promise<void> {
    const transaction = this.#transaction;
    if (transaction === undefined)
      throw new SqliteError(`cannot ${verb} - no transaction is active`, 'SQLITE_ERROR');
    if (verb === 'rollback') return this.#rollBack();
    this.#open.delete(transaction);
    await transaction.finish();
    this.#transaction = undefined;
    this.#settings = undefined;
  }

  async #rollBack(): Promise<void> {
    const transaction = this.#transaction;
    if (transaction === undefined) return;
    await transaction.abandon();
    this.#open.delete(transaction);
    this.#transaction = undefined;
    this.#settings = undefined;
  }

  /**
   * Tells Kysely when SQLite has rolled its transaction back, after which it sends nothing more for
   * that. It may miss the error of a query with a signal, and its older versions cannot be told. The
   * transaction then stays, and refuses statements until Kysely rolls it back.
   */
  async #reportingRollback<T>(result: Promise<T>): Promise<T> {
    try {
      return await result;
    } catch (error) {
      const { markAsAbortedTransactionErrorOrThrow: mark } = kysely as Partial<typeof kysely>;
      if (mark !== undefined && (await isRolledBack(this.#target))) {
        await this.#rollBack();
        mark(error);
      }
      throw error;
    }
  }
}
