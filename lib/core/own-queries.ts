// `db.value` and `db.all` for forklite's own use, since a subclass may have taken those names.
import type { RunResult } from '../bridge/compiled-statement.js';

/** What the optional parts need of a statement. */
export interface Prepared {
  readonly reader: boolean;
  readonly readonly: boolean;
  run(...values: unknown[]): RunResult;
  get(...values: unknown[]): unknown;
  all(...values: unknown[]): unknown[];
  pluck(): this;
  raw(): this;
}

/** What they need of a database. These names are better-sqlite3's, and so are safe from subclasses. */
export interface Preparer<Statement extends Prepared = Prepared> {
  readonly open: boolean;
  prepare(sql: string): Statement;
  exec(script: string): unknown;
}

export const valueIn = <Value>(
  db: Preparer,
  sql: string,
  ...values: unknown[]
): Value | undefined =>
  db
    .prepare(sql)
    .pluck()
    .get(...values) as Value | undefined;

export const rowsIn = <Row>(db: Preparer, sql: string, ...values: unknown[]): Row[] =>
  db.prepare(sql).all(...values) as Row[];
