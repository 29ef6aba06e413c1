// `db.value` and `db.all` for forklite's own use, since a subclass may have taken those names.
import type { Database } from './database.js';

export const valueIn = <Value>(
  db: Database,
  sql: string,
  ...values: unknown[]
): Value | undefined =>
  db
    .prepare<unknown[], Value>(sql)
    .pluck()
    .get(...values);

export const rowsIn = <Row>(db: Database, sql: string, ...values: unknown[]): Row[] =>
  db.prepare<unknown[], Row>(sql).all(...values);
