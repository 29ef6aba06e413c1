import { expectInteger } from '../arguments.js';
import type { Database } from '../core/database.js';
import { typeError } from '../errors.js';
import { quoteIdentifier } from '../sql/identifier.js';
import { type Filter, type Orderings, sortTerms, whereClause } from './filter.js';
import { searchTable } from './indexes.js';
import { type Row, runSteps } from './steps.js';
import { findTable, isMissingTable } from './table.js';
import { TIMES } from './timestamps.js';

/** Which part of the result to return. */
export interface Page {
  /** The most documents to return. Default: all. */
  limit?: number;
  /** How many documents to skip. Default: 0. */
  offset?: number;
}

/** Options for `findBy`. */
export interface FindOptions<Order = Orderings> extends Page {
  /**
   * The field or fields to sort by. Default: the id, which also settles ties, in the direction of
   * the last ordering.
   */
  orderBy?: Order;
}

/** SQL with a gap for the name of the table, which may not exist yet. */
export interface Selection {
  sql(table: string): string;
  readonly parameters: readonly unknown[];
}

const COLUMNS = `document.id AS id, data AS data, ${TIMES}`;

/** A limit is a literal, since SQLite would compile the statement again for each bound value. */
function pageClause({ limit, offset = 0 }: Page): { sql: string; offset: number } {
  const max = Number.MAX_SAFE_INTEGER;
  const count = limit === undefined ? -1 : expectInteger(limit, 'the "limit" option', 0, max);
  return {
    sql: `LIMIT ${count} OFFSET ?`,
    offset: expectInteger(offset, 'the "offset" option', 0, max),
  };
}

export const byId = (id: number): Selection => ({
  sql: (table) => `SELECT ${COLUMNS} FROM ${table} AS document WHERE id = ?`,
  parameters: [id],
});

export function byFilter(filter: Filter, options: FindOptions): Selection {
  const where = whereClause(filter);
  const order = sortTerms(options.orderBy ?? []).join(', ');
  const page = pageClause(options);
  // Given the choice, SQLite scans the table in order rather than sort what an index finds.
  const sort = where.spansValues && options.orderBy === undefined ? `+${order}` : order;
  return {
    sql: (table) =>
      `SELECT ${COLUMNS} FROM ${table} AS document WHERE ${where.sql} ORDER BY ${sort} ${page.sql}`,
    parameters: [...where.parameters, page.offset],
  };
}

export function counting(filter: Filter): Selection {
  const { sql, parameters } = whereClause(filter);
  const where = sql === '1' ? '' : ` WHERE ${sql}`;
  return {
    sql: (table) => `SELECT count(*) AS count FROM ${table} AS document${where}`,
    parameters,
  };
}

/** @param match A query in FTS5's language. */
export function byText(
  collection: string,
  match: string,
  filter: Filter,
  options: Page,
): Selection {
  const search = quoteIdentifier(searchTable(collection));
  const where = whereClause(filter);
  const page = pageClause(options);
  return {
    sql: (table) =>
      `SELECT ${COLUMNS} FROM ${search}(?) AS hit CROSS JOIN ${table} AS document ON document.id = hit.rowid ` +
      `WHERE ${where.sql} ORDER BY hit.rank, document.id ${page.sql}`,
    parameters: [match, ...where.parameters, page.offset],
  };
}

/** Reads one collection, on the store's own read-only connection. */
export class Reader {
  readonly #db: Database;
  readonly #collection: string;
  #table: string | undefined = undefined;

  constructor(db: Database, collection: string) {
    this.#db = db;
    this.#collection = collection;
  }

  /** None if the collection has never been written to. */
  rows({ sql, parameters }: Selection, mayRetry = true): Row[] {
    if (this.#table === undefined) {
      const found = runSteps(this.#db, findTable(this.#collection));
      if (found === undefined) return [];
      this.#table = quoteIdentifier(found);
    }
    try {
      return this.#db.all<Row>(sql(this.#table), parameters);
    } catch (error) {
      if (!isMissingTable(error)) throw error;
      this.#table = undefined;
      if (mayRetry) return this.rows({ sql, parameters }, false);
      throw typeError(
        'FORKLITE_MISUSE',
        `"${this.#collection}" has no full-text index. Make one with indexText(paths)`,
      );
    }
  }
}
