import { invalidArgument, typeError } from '../errors.js';
import type { Connection } from './connection.js';
import type { Database } from './database.js';
import type { Link } from './link.js';
import type { TransactionMode } from './options.js';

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

export const BEGIN: Record<TransactionMode, string> = {
  deferred: 'BEGIN',
  immediate: 'BEGIN IMMEDIATE',
  exclusive: 'BEGIN EXCLUSIVE',
};

// Savepoints of one name nest: each of these statements means the innermost.
const SAVEPOINT = 'SAVEPOINT "forklite transaction"';
const RELEASE = 'RELEASE "forklite transaction"';
const ROLLBACK_TO = 'ROLLBACK TO "forklite transaction"';

function undo(connection: Connection, link: Link, nested: boolean): void {
  // SQLite may have rolled back already, or the body may have closed the connection or forked.
  if (!connection.inTransaction || connection.link !== link) return;
  try {
    connection.prepareToWrite();
    connection.control(nested ? ROLLBACK_TO : 'ROLLBACK');
    if (nested) connection.control(RELEASE);
  } catch (error) {
    // A listener may have refused. The work must not stay, even if more has to go with it.
    if (connection.inTransaction) link.native.call('rollBack');
    throw error;
  }
}

/** Commits what `body` did if it returns. Undoes it if `body` throws, or if the commit fails. */
export function runInTransaction<T>(
  connection: Connection,
  mode: TransactionMode,
  body: () => T,
): T {
  connection.requireWritable();
  const { link } = connection;
  const nested = connection.inTransaction;
  if (nested) connection.control(SAVEPOINT);
  if (connection.transactionDepth++ === 0) link.native.rolledBack = false;
  try {
    if (!nested) connection.control(BEGIN[mode]);
    const result = body();
    if (typeof (result as PromiseLike<unknown> | undefined)?.then === 'function') {
      throw typeError('FORKLITE_MISUSE', 'Transaction function cannot return a promise');
    }
    connection.requireWritable();
    connection.requireSameLink(link);
    connection.control(nested ? RELEASE : 'COMMIT');
    return result;
  } catch (error) {
    let undone = false;
    try {
      undo(connection, link, nested);
      undone = true;
    } finally {
      if (!undone && !nested) connection.owedRollback = () => undo(connection, link, nested);
    }
    throw error;
  } finally {
    connection.transactionDepth--;
  }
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
