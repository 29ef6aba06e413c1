import { connectionOf, type Database } from '../core/database.js';
import { valueIn } from '../core/own-queries.js';
import { Statement } from '../core/statement.js';
import { argumentsOf, type Query, sourceOf } from '../sql/query.js';

export interface Batch {
  readonly names: readonly string[];
  readonly rows: Iterable<readonly unknown[]>;
}

/** The result of the query that is being exported. */
export interface RowSource {
  /** There is at least one. */
  batches(): Iterable<Batch> | AsyncIterable<Batch>;
  /** Runs another query on the same database. */
  yieldsRow(sql: string, value: string): boolean | Promise<boolean>;
}

export function databaseRows(db: Database, query: Query): RowSource {
  // Not through the connection's converters, and with every integer exact.
  const statement = new Statement(connectionOf(db), db, sourceOf(query, 'second'), false)
    .raw()
    .safeIntegers();
  const names = statement.columns().map(({ name }) => name);
  const iterate = () => statement.iterate(...argumentsOf(query, [])) as Iterator<unknown[]>;
  return {
    batches: () => [{ names, rows: { [Symbol.iterator]: iterate } }],
    yieldsRow: (sql, value) => valueIn(db, sql, value) !== undefined,
  };
}
