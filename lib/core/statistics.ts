// What the query planner knows, and what it makes of it.

import { Buffer } from 'node:buffer';
import { expectInteger, expectKnownOptions } from '../arguments.js';
import type { SqlValue } from '../bridge/values.js';
import { invalidArgument } from '../errors.js';
import { quoteIdentifier } from '../sql/identifier.js';
import type { Preparer } from './own-queries.js';
import { rowsIn, valueIn } from './own-queries.js';
import { valuesOfRecord } from './record.js';

/** Options for `db.analyze`. */
export interface AnalyzeOptions {
  /** About how many rows of each index to look at. With a limit, no samples are taken. */
  limit?: number;
  /** The one table to analyze. Default: every table of every attached database. */
  table?: string;
}

/** A row of `sqlite_stat4`. Each list has a figure for the first column, the first two, and so on. */
export interface Sample {
  /** The sampled key: the values of the index's columns, and then the rowid or the primary key. */
  readonly key: readonly SqlValue[];
  /** How many rows equal the sampled key in its first column, its first two, and so on. */
  readonly equal: readonly number[];
  /** How many rows sort before the sampled key, by its first column, its first two, and so on. */
  readonly less: readonly number[];
  /**
   * How many distinct keys sort before the sampled key, by its first column, its first two, and so
   * on.
   */
  readonly distinctLess: readonly number[];
}

/** A row of `sqlite_stat1`, with its samples. */
export interface IndexStatistics {
  /** The name of the table that the statistics describe. */
  readonly table: string;
  /** The name of the index, or null for a table that has no index. */
  readonly index: string | null;
  /** About how many rows the index had when it was analyzed. */
  readonly rows: number;
  /**
   * The average number of rows that share a value in the index's first column, its first two, and
   * so on.
   */
  readonly rowsPerKey: readonly number[];
  /** The notes for the query planner that follow the figures, such as `unordered` or `sz=12`. */
  readonly hints: readonly string[];
  /** The keys that were sampled from the index. Only an analysis without a limit takes samples. */
  readonly samples: readonly Sample[];
}

/** A step of a query plan. */
export interface PlanStep {
  /** What this step does, in SQLite's words, which change between its releases. */
  readonly detail: string;
  /** The steps that are nested in this one, such as those of a subquery. */
  readonly children: PlanStep[];
}

export function analyze(db: Preparer, given: AnalyzeOptions | undefined): void {
  const { limit = 0, table } = expectKnownOptions(given, 'first', ['limit', 'table']);
  expectInteger(limit, 'the "limit" option');
  if (table !== undefined && typeof table !== 'string')
    throw invalidArgument('Expected the "table" option to be a string');
  const subject = table === undefined ? '' : quoteIdentifier(table);
  const before = valueIn(db, 'PRAGMA analysis_limit');
  try {
    db.exec(`PRAGMA analysis_limit = ${limit}; ANALYZE ${subject}`);
  } finally {
    if (db.open) db.exec(`PRAGMA analysis_limit = ${before}`);
  }
}

const wordsOf = (text: unknown) => `${text ?? ''}`.split(' ').filter(Boolean);
const isFigure = (word: string) => /^\d+$/.test(word);
const figuresOf = (text: unknown) => wordsOf(text).filter(isFigure).map(Number);

export function statisticsOf(db: Preparer, schema: string): IndexStatistics[] {
  const rowsOf = (table: string) => {
    const prefix = `${quoteIdentifier(schema)}.`;
    if (valueIn(db, `SELECT 1 FROM ${prefix}sqlite_schema WHERE name = ?`, table) === undefined)
      return [];
    return db
      .prepare(`SELECT * FROM ${prefix}${table} ORDER BY tbl, idx, rowid`)
      .raw()
      .all() as unknown[][];
  };
  const encoding = valueIn<string>(db, 'PRAGMA encoding');
  const decodeText = (bytes: Buffer) =>
    encoding === 'UTF-8'
      ? bytes.toString()
      : (encoding === 'UTF-16be' ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
  const samples = rowsOf('sqlite_stat4');
  return rowsOf('sqlite_stat1').map(([table, index, stat]) => {
    const [rows = 0, ...rowsPerKey] = figuresOf(stat);
    return {
      table: table as string,
      index: index as string | null,
      rows,
      rowsPerKey,
      hints: wordsOf(stat).filter((word) => !isFigure(word)),
      samples: samples
        .filter((sample) => sample[0] === table && sample[1] === index)
        .map(([, , equal, less, distinctLess, key]) => ({
          key: key instanceof Buffer && key.length > 0 ? valuesOfRecord(key, decodeText) : [],
          equal: figuresOf(equal),
          less: figuresOf(less),
          distinctLess: figuresOf(distinctLess),
        })),
    };
  });
}

/** @param explain That of `Database`, which a subclass may have replaced. */
export function queryPlanOf(
  db: Preparer,
  sql: string,
  args: readonly unknown[],
  explain: (sql: string) => unknown[],
): PlanStep[] {
  // EXPLAIN reads nothing, and so would not notice an index that another connection has made.
  valueIn(db, 'SELECT 1 FROM sqlite_schema LIMIT 1');
  const plan = `QUERY PLAN ${sql}`;
  return planFrom(
    args.length === 0 ? (explain.call(db, plan) as never) : rowsIn(db, `EXPLAIN ${plan}`, ...args),
  );
}

/** @param rows Those of `EXPLAIN QUERY PLAN`. */
export function planFrom(
  rows: readonly { id: unknown; parent: unknown; detail: string }[],
): PlanStep[] {
  const roots: PlanStep[] = [];
  const childrenOf = new Map<unknown, PlanStep[]>();
  for (const { id, parent, detail } of rows) {
    const step = { detail, children: [] };
    (childrenOf.get(parent) ?? roots).push(step);
    childrenOf.set(id, step.children);
  }
  return roots;
}
