// Runs SQL for which there is no `Statement`.
import { expectNoNul } from '../arguments.js';
import type { CompiledStatement } from '../bridge/compiled-statement.js';
import type { Connection } from './connection.js';
import { observe, queries } from './diagnostics.js';

export function execScript(connection: Connection, script: string): void {
  connection.requireWritable();
  expectNoNul(script, 'SQL');
  if (!queries.hasSubscribers) connection.link.native.exec(script);
  else observe(connection.database, script, [], () => connection.link.native.exec(script));
}

function borrowing<T>(
  { link }: Connection,
  sql: string,
  use: (compiled: CompiledStatement) => T,
): T {
  const { cache } = link;
  const entry = cache.borrow(cache.prepare(sql));
  try {
    entry.compiled.countFor(0);
    return use(entry.compiled);
  } finally {
    cache.release(entry);
  }
}

/** Borrows a statement for one execution, on forklite's own behalf. */
export function withCompiled<T>(
  connection: Connection,
  sql: string,
  use: (compiled: CompiledStatement) => T,
): T {
  if (!queries.hasSubscribers) return borrowing(connection, sql, use);
  return observe(connection.database, sql, [], () => borrowing(connection, sql, use));
}

/** Runs a statement that has no parameters or results, such as `COMMIT`. */
export function control(connection: Connection, sql: string): void {
  withCompiled(connection, sql, (compiled) => compiled.control());
}
