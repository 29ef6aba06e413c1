// What the author of a virtual table writes. docs/virtual-tables.md explains it.
import type { SqlValue } from '../bridge/values.js';

/** A column that needs more than a name. */
export interface ColumnDeclaration {
  name: string;
  /** The declared type, which gives the column its affinity and its converter. */
  type?: string;
  /** Leaves it out of `*`, and makes it the next argument of `table(a, b)`. */
  hidden?: boolean;
  collation?: string;
}

/** How a constraint compares its column. */
export type Operator =
  | '='
  | '!='
  | '<'
  | '<='
  | '>'
  | '>='
  | 'is'
  | 'is not'
  | 'is null'
  | 'is not null'
  | 'like'
  | 'glob'
  | 'regexp'
  | 'match';

/** A term of the query's WHERE clause, as `bestIndex` sees it. */
export interface Constraint {
  readonly column: string;
  readonly operator: Operator;
  /** False if its value would not be known in time, in the order of joins being considered. */
  readonly usable: boolean;
  readonly collation: string;
  /** Known at this point only if the SQL gives it as a literal. */
  readonly value: SqlValue | undefined;
}

/** A term of an ORDER BY clause. */
export interface SortTerm {
  readonly column: string;
  readonly descending: boolean;
}

/** What a query wants from the table. */
export interface TableQuery {
  readonly constraints: readonly Constraint[];
  readonly orderBy: readonly SortTerm[];
  /** The columns that it may read. The others can be given as null. */
  readonly columns: readonly string[];
  /** Whether it has a LIMIT which a plan gets if it omits every constraint and sees to the order. */
  readonly limited: boolean;
}

/** How the table would answer a query. */
export interface TablePlan {
  /** The constraints whose values `rows` is to get. They have to be usable. */
  use?: readonly Constraint[];
  /** Those among them that `rows` applies exactly, so that SQLite need not. True means all. */
  omit?: readonly Constraint[] | boolean;
  /** Promises the rows in the order of `orderBy`. */
  ordered?: boolean;
  /** Promises at most one row. */
  unique?: boolean;
  /** The expected number of rows. The default falls from a million with each constraint used. */
  estimatedRows?: number;
  /** About as many as the rows that a scan of equal effort would read. The default is `estimatedRows`. */
  estimatedCost?: number;
  /** Goes to `rows`, and shows in EXPLAIN QUERY PLAN. */
  hint?: string;
}

/** One pass over the table, as its plan has arranged it. */
export interface TableScanRequest {
  /** The plan's `use`, in that order, with the values. */
  readonly constraints: readonly {
    readonly column: string;
    readonly operator: Operator;
    readonly value: SqlValue;
  }[];
  /** Empty unless the plan was `ordered`. */
  readonly orderBy: readonly SortTerm[];
  /** The most rows that SQLite is going to read, with those that an OFFSET skips. */
  readonly limit: number | undefined;
  readonly hint: string | undefined;
}

/** The statement's conflict clause, as in `INSERT OR REPLACE`. */
export type ConflictMode = 'rollback' | 'ignore' | 'fail' | 'abort' | 'replace';

/** A virtual table. It starts read-only, and gains more by having more methods. */
export interface VirtualTable<Row = Record<string, SqlValue>, Savepoint = unknown> {
  columns: readonly (string | ColumnDeclaration)[];
  /** The column that identifies a row, or `'rowid'`. `update` and `delete` need it. */
  key?: string;
  /** Receive every INTEGER as a bigint. The default is the connection's setting. */
  safeIntegers?: boolean;
  /** Forbid use in triggers and views. */
  directOnly?: boolean;
  /** Promise that it has no side effects, which allows it in schemas that are not trusted. */
  innocuous?: boolean;

  /** Returns a plan, null if the table cannot do without an unusable constraint, or nothing. */
  bestIndex?(query: TableQuery): TablePlan | null | undefined;
  /** Gives each row as an object, or as an array of the visible columns after any rowid. */
  rows(scan: TableScanRequest): Iterable<object>;

  /** With `key: 'rowid'`, returns the rowid that it chose if the row's is null. */
  insert?(row: Row, onConflict: ConflictMode): unknown;
  /** `key` is the one that the row had, which the new `row` may change. */
  update?(key: SqlValue, row: Row, onConflict: ConflictMode): unknown;
  delete?(key: SqlValue): unknown;

  begin?(): unknown;
  /** The last moment at which throwing prevents the commit. */
  sync?(): unknown;
  commit?(): unknown;
  rollback?(): unknown;
  /** Returns whatever `rollbackTo` needs to come back to this point of the transaction. */
  savepoint?(): Savepoint;
  rollbackTo?(savepoint: Savepoint): unknown;

  rename?(name: string): unknown;
  /** The table is being dropped. */
  destroy?(): unknown;
  /** The connection has finished with this object. */
  disconnect?(): unknown;
}

/** Which table a module is to make. */
export interface TableContext {
  readonly module: string;
  readonly database: string;
  readonly table: string;
  /** The text of each argument of `CREATE VIRTUAL TABLE`. */
  readonly args: readonly string[];
  /** True during that statement, and false when the table exists already. */
  readonly creating: boolean;
}

/** Makes a table for `CREATE VIRTUAL TABLE`, and again whenever a connection needs it. */
export type VirtualTableFactory<Row = Record<string, SqlValue>, Savepoint = unknown> = (
  context: TableContext,
) => VirtualTable<Row, Savepoint>;
