import { typeError } from '../errors.js';
import type { Connection } from './connection.js';
import { control } from './execute.js';
import type { Link } from './link.js';
import type { TransactionMode } from './options.js';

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
    control(connection, nested ? ROLLBACK_TO : 'ROLLBACK');
    if (nested) control(connection, RELEASE);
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
  if (nested) control(connection, SAVEPOINT);
  if (connection.transactionDepth++ === 0) link.native.rolledBack = false;
  try {
    if (!nested) control(connection, BEGIN[mode]);
    const result = body();
    if (typeof (result as PromiseLike<unknown> | undefined)?.then === 'function') {
      throw typeError('FORKLITE_MISUSE', 'Transaction function cannot return a promise');
    }
    connection.requireWritable();
    connection.requireSameLink(link);
    control(connection, nested ? RELEASE : 'COMMIT');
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
