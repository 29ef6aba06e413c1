import type { RunProgress, RunResult } from '../bridge/compiled-statement.js';
import { invalidArgument } from '../errors.js';
import { isError } from '../runtime/realms.js';
import type { Connection } from './connection.js';
import { runInTransaction } from './run-in-transaction.js';

/** What `runMany` needs from a statement. */
export interface BatchRunner {
  valuesFor(args: readonly unknown[]): readonly unknown[];
  runBatch(batch: readonly (readonly unknown[])[], progress: RunProgress): void;
}

const BATCH_ROWS = 256;

/** Names the row on an error of ours about this SQL. A user's own exception stays as it is. */
export function withIndex(error: unknown, sql: string, index: number): unknown {
  const isOurs = isError(error) && (error as { sql?: unknown }).sql === sql;
  return isOurs ? Object.assign(error, { index }) : error;
}

export function runMany(
  connection: Connection,
  sql: string,
  rows: Iterable<unknown>,
  statement: BatchRunner,
): RunResult {
  if (typeof rows !== 'object' || typeof rows?.[Symbol.iterator] !== 'function') {
    throw invalidArgument('Expected first argument to be an array or another iterable of rows');
  }
  const { link } = connection;
  // A lazy source may reuse a buffer or look at the database, so its rows cannot wait in a batch.
  const batchRows = Array.isArray(rows) ? BATCH_ROWS : 1;
  const progress: RunProgress = { changes: 0, lastInsertRowid: 0, completed: 0 };
  let batch: (readonly unknown[])[] = [];

  function flush(): void {
    const full = batch;
    batch = [];
    connection.requireReady();
    connection.requireSameLink(link);
    statement.runBatch(full, progress);
  }

  runInTransaction(connection, connection.settings.transactionMode, () => {
    try {
      for (const row of rows) {
        batch.push(statement.valuesFor(Array.isArray(row) ? [...row] : [row]));
        if (batch.length === batchRows) flush();
      }
      flush();
    } catch (error) {
      throw withIndex(error, sql, progress.completed + batch.length);
    }
  });
  return { changes: progress.changes, lastInsertRowid: progress.lastInsertRowid };
}
