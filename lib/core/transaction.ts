import { invalidArgument } from '../errors.js';
import type { Connection } from './connection.js';
import type { Database } from './database.js';
import type { TransactionMode } from './options.js';
import { runInTransaction } from './run-in-transaction.js';

/** Any function. A parameter without an annotation is `any`, as with @types/better-sqlite3. */
// biome-ignore lint/suspicious/noExplicitAny: nothing else lets the function use such a parameter
export type TransactionBody = (...args: any[]) => unknown;

/** Not `Parameters`, which the compiler cannot relate to what @types/better-sqlite3 declares. */
type ArgumentsOf<Body> = Body extends (...args: infer Args) => unknown ? Args : never;

/** A function that runs in a transaction, or in a savepoint if one is already open. */
export interface Transaction<Body extends TransactionBody = (...args: unknown[]) => unknown> {
  (...args: ArgumentsOf<Body>): ReturnType<Body>;
  /** Uses the connection's `transactionMode`. */
  readonly default: Transaction<Body>;
  readonly deferred: Transaction<Body>;
  readonly immediate: Transaction<Body>;
  readonly exclusive: Transaction<Body>;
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
