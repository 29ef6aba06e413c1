// What the author of a virtual table writes. docs/virtual-tables.md explains it.
import type { SqlValue } from '../bridge/values.js';

/** A column of a virtual table, for when it needs more than a name. */
export interface ColumnDeclaration {
  /** The name by which SQL refers to the column. */
  name: string;
  /** The declared type, which gives the column its affinity and its converter. */
  type?: string;
  /**
   * Leaves the column out of `*`, and makes it the next argument when the table is called as
   * `table(a, b)`.
   */
  hidden?: boolean;
  /** The name of the collation by which SQL compares the column's text. */
  collation?: string;
}

/** How a virtual table's constraint compares its column with a value. */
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

/** A term of a query's WHERE clause, as a virtual table's `bestIndex` sees it. */
export interface Constraint {
  /** The name of the column that the constraint tests. */
  readonly column: string;
  /** How the constraint compares the column with its value. */
  readonly operator: Operator;
  /**
   * Whether a plan may use the constraint. It is false if the value would not be known in time, in
   * the order of joins being considered.
   */
  readonly usable: boolean;
  /** The name of the collation by which the constraint compares text, such as `BINARY`. */
  readonly collation: string;
  /**
   * The value that the column is compared with, if the SQL gives it as a literal. Otherwise it is
   * undefined until `rows` is called.
   */
  readonly value: SqlValue | undefined;
}

/** A term of an ORDER BY clause. */
export interface SortTerm {
  /** The name of the column to sort by. */
  readonly column: string;
  /** Whether the greatest value comes first. */
  readonly descending: boolean;
}

/** What a query wants from a virtual table, as its `bestIndex` gets it. */
export interface TableQuery {
  /** The terms of the WHERE clause that test a column of this table. */
  readonly constraints: readonly Constraint[];
  /** The order in which the query wants the rows. */
  readonly orderBy: readonly SortTerm[];
  /** The columns that the query may read. The others can be given as null. */
  readonly columns: readonly string[];
  /**
   * Whether the query has a LIMIT that `rows` can get. It does so if the plan omits every
   * constraint and provides the order.
   */
  readonly limited: boolean;
}

/** How a virtual table would answer a query, as its `bestIndex` returns it. */
export interface TablePlan {
  /** The constraints whose values `rows` is to get. They have to be usable. */
  use?: readonly Constraint[];
  /**
   * The constraints in `use` that `rows` applies exactly, so that SQLite need not check them. True
   * means all.
   */
  omit?: readonly Constraint[] | boolean;
  /** Promises that the scan gives the rows in the order of the query's `orderBy`. */
  ordered?: boolean;
  /** Promises that the scan gives at most one row. */
  unique?: boolean;
  /** The expected number of rows. The default falls from a million with each constraint used. */
  estimatedRows?: number;
  /**
   * The cost of the plan, as the number of rows that a scan of equal effort would read. The default
   * is `estimatedRows`.
   */
  estimatedCost?: number;
  /** Any text that names the plan. It is passed to `rows`, and shows in EXPLAIN QUERY PLAN. */
  hint?: string;
}

/** One pass over a virtual table, as its plan has arranged it. `rows` gets this. */
export interface TableScanRequest {
  /** The constraints that the plan listed in `use`, in that order, with their values. */
  readonly constraints: readonly {
    /** The name of the column that the constraint tests. */
    readonly column: string;
    /** How the constraint compares the column with its value. */
    readonly operator: Operator;
    /** The value that the column is compared with, as the query gave it. It may be null. */
    readonly value: SqlValue;
  }[];
  /** The order in which to give the rows. It is empty unless the plan was `ordered`. */
  readonly orderBy: readonly SortTerm[];
  /** The most rows that SQLite is going to read, with those that an OFFSET skips. */
  readonly limit: number | undefined;
  /** The `hint` of the plan that SQLite chose, if it had one. */
  readonly hint: string | undefined;
}

/** The statement's conflict clause, as in `INSERT OR REPLACE`. */
export type ConflictMode = 'rollback' | 'ignore' | 'fail' | 'abort' | 'replace';

/** A virtual table. It starts read-only, and gains more by having more methods. */
export interface VirtualTable<Row = Record<string, SqlValue>, Savepoint = unknown> {
  /** The table's columns, each as a name or a declaration. */
  columns: readonly (string | ColumnDeclaration)[];
  /** The column that identifies a row, or `'rowid'`. `update` and `delete` need it. */
  key?: string;
  /** Receive every INTEGER as a bigint. The default is the connection's setting. */
  safeIntegers?: boolean;
  /** Forbid use of the table in triggers and views. */
  directOnly?: boolean;
  /**
   * Promise that the table has no side effects, which allows it in schemas that are not trusted.
   */
  innocuous?: boolean;

  /**
   * Plans how the table would answer a query. Return nothing for a full scan, or null if the table
   * needs a constraint that is not `usable`. It may be called several times for one statement.
   */
  bestIndex?(query: TableQuery): TablePlan | null | undefined;
  /** Gives each row as an object, or as an array of the visible columns after any rowid. */
  rows(scan: TableScanRequest): Iterable<object>;

  /**
   * Adds a row to the table. With `key: 'rowid'`, return the rowid that you chose if the row's is
   * null.
   */
  insert?(row: Row, onConflict: ConflictMode): unknown;
  /** Replaces the row that has this `key` with `row`, which may have another key. */
  update?(key: SqlValue, row: Row, onConflict: ConflictMode): unknown;
  /** Removes the row that has this key. */
  delete?(key: SqlValue): unknown;

  /** Called before the table's first write in a transaction, or as the table is created. */
  begin?(): unknown;
  /**
   * Called just before a commit. This is the last moment at which throwing rolls the transaction
   * back.
   */
  sync?(): unknown;
  /**
   * Called when the transaction has committed. An exception reaches the caller, but undoes nothing.
   */
  commit?(): unknown;
  /** Called when the transaction is rolled back, for the table to undo its writes. */
  rollback?(): unknown;
  /** Returns whatever `rollbackTo` needs to come back to this point of the transaction. */
  savepoint?(): Savepoint;
  /**
   * Restores the state for which `savepoint` returned this value. It may get one value more than
   * once.
   */
  rollbackTo?(savepoint: Savepoint): unknown;

  /** Called with the table's new name when `ALTER TABLE` renames it. */
  rename?(name: string): unknown;
  /** Called when `DROP TABLE` removes the table. */
  destroy?(): unknown;
  /**
   * Called when the connection has finished with this object, so that it can release what it holds.
   */
  disconnect?(): unknown;
}

/** Tells a module's factory which virtual table to make. */
export interface TableContext {
  /** The name under which the module was defined. */
  readonly module: string;
  /** The database that has the table: `main`, `temp` or the name of an attached one. */
  readonly database: string;
  /** The name of the virtual table. */
  readonly table: string;
  /** The text of each argument of `CREATE VIRTUAL TABLE`. */
  readonly args: readonly string[];
  /** True while `CREATE VIRTUAL TABLE` runs, and false when the table exists already. */
  readonly creating: boolean;
}

/** Makes a table for `CREATE VIRTUAL TABLE`, and again whenever a connection needs it. */
export type VirtualTableFactory<Row = Record<string, SqlValue>, Savepoint = unknown> = (
  context: TableContext,
) => VirtualTable<Row, Savepoint>;
