import { invalidArgument } from '../errors.js';
import type { Connection } from './connection.js';
import type { Database } from './database.js';
import type { TransactionMode } from './options.js';
import { runInTransaction } from './run-in-transaction.js';

/**
 * A function that `db.transaction` can wrap. A parameter without an annotation is `any`, as in
 * better-sqlite3's types.
 */
// biome-ignore lint/suspicious/noExplicitAny: nothing else lets the function use such a parameter
export type TransactionBody = (...args: any[]) => unknown;

/**
 * The parameters of a function. The compiler cannot relate the built-in `Parameters` to what
 * better-sqlite3's types declare.
 */
type ArgumentsOf<Body> = Body extends (...args: infer Args) => unknown ? Args : never;

/** A function that runs in a transaction, or in a savepoint if one is already open. */
export interface Transaction<Body extends TransactionBody = (...args: unknown[]) => unknown> {
  /**
   * Runs the wrapped function in a transaction, which commits if it returns and rolls back if it
   * throws.
   */
  (...args: ArgumentsOf<Body>): ReturnType<Body>;
  /** Runs the function in a transaction of the connection's `transactionMode`. */
  readonly default: Transaction<Body>;
  /** Runs the function in a transaction that takes the write lock at its first write. */
  readonly deferred: Transaction<Body>;
  /** Runs the function in a transaction that takes the write lock at its start. */
  readonly immediate: Transaction<Body>;
  /**
   * Runs the function in a transaction that takes the write lock at its start, and outside WAL mode
   * also keeps readers out.
   */
  readonly exclusive: Transaction<Body>;
  /** The database on which the transaction runs. */
  readonly database: Database;
}

export function wrapInTransaction<Body extends TransactionBody>(
  connection: Connection,
  database: Database,
  body: Body,
): Transaction<Body> {
  if (typeof body !== 'function') throw invalidArgument('Expected first argument to be a function');
  connection.requireReady();

  const inMode = (mode: TransactionMode) =>
    function sqliteTransaction(this: unknown, ...args: unknown[]): unknown {
      return runInTransaction(connection, mode, () => Reflect.apply(body, this, args));
    };
  const variants = {
    default: inMode(connection.settings.transactionMode),
    deferred: inMode('deferred'),
    immediate: inMode('immediate'),
    exclusive: inMode('exclusive'),
  };
  for (const variant of Object.values(variants)) Object.assign(variant, variants, { database });
  return variants.default as unknown as Transaction<Body>;
}
