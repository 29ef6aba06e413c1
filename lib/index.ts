// The CommonJS entry point: the module is the constructor, as with better-sqlite3.
import * as api from './api.js';
import type { TransactionBody } from './core/transaction.js';
import type * as errors from './errors.js';
import type * as types from './types.js';

/**
 * Opens a database with better-sqlite3's defaults. The other exports, such as `open` and `sql`, are
 * properties of this constructor.
 * @example
 * const db = new Database('app.db');
 */
const Database: api.DatabaseConstructor = api.Database;
/** A connection to a SQLite database. */
type Database = api.Database;

// A module that is a value can export types only through a namespace, which has no `export *`.
// An editor shows only the comment of the alias, so each repeats that of its type.
declare namespace Database {
  /** A connection to a SQLite database. */
  export type Database = api.Database;
  /** An error from SQLite, or from forklite about the state of a database. */
  export type SqliteError = errors.SqliteError;
  /**
   * Something that SQL is about to do. Which details it has depends on the action. `via` is the
   * innermost trigger or view that does it, if the statement does not do it itself.
   */
  export type Access = types.Access;
  /** An aggregate, given as a class. Each use of it in each group gets an instance. */
  export type AggregateClass = types.AggregateClass;
  /** An aggregate that folds `Args` into a `State`. */
  export type AggregateOptions<
    State = unknown,
    Args extends unknown[] = never[],
  > = types.AggregateOptions<State, Args>;
  /** Options for `db.analyze`. */
  export type AnalyzeOptions = types.AnalyzeOptions;
  /** Options for `db.applyChangeset`. */
  export type ApplyOptions = types.ApplyOptions;
  /** better-sqlite3's name for {@link BackupProgress}. */
  export type BackupMetadata = types.BackupMetadata;
  /** Options for `db.backup`. */
  export type BackupOptions = types.BackupOptions;
  /** How far a backup has come. */
  export type BackupProgress = types.BackupProgress;
  /** A value that SQLite accepts. Booleans need the `booleans` option, and `undefined` is NULL. */
  export type BindValue = types.BindValue;
  /**
   * A handle on one stored blob, to read and write it in parts. Its size is fixed, so make room
   * with `zeroblob(n)`. Outside a transaction, its writes are committed when it closes, or before
   * the connection's next write of another kind.
   */
  export type BlobHandle = types.BlobHandle;
  /** Options for `db.openBlob`. */
  export type BlobOptions = types.BlobOptions;
  /** Options for a blob's streams, as for those of `node:fs`. */
  export type BlobStreamOptions = types.BlobStreamOptions;
  /** A list of values that binds to one parameter, for SQL to read as `carray(?)`. */
  export type CArray = types.CArray;
  /**
   * The change to one row. In an update, a column that stays as it was has no value in either row.
   */
  export type Change = types.Change;
  /** A column of a virtual table, for when it needs more than a name. */
  export type ColumnDeclaration = types.ColumnDeclaration;
  /** A column of a result. All but `name` are null for an expression. */
  export type ColumnDefinition = types.ColumnDefinition;
  /**
   * Compares two texts for a collation. It returns a negative number if `left` sorts first, a
   * positive one if `right` does, and zero if they are equal.
   */
  export type Comparator = types.Comparator;
  /** A change of a changeset that does not fit the database, as `onConflict` gets it. */
  export type Conflict = types.Conflict;
  /** The statement's conflict clause, as in `INSERT OR REPLACE`. */
  export type ConflictMode = types.ConflictMode;
  /** The memory that a connection holds, and what its caches have done. */
  export type ConnectionCounters = types.ConnectionCounters;
  /** A term of a query's WHERE clause, as a virtual table's `bestIndex` sees it. */
  export type Constraint = types.Constraint;
  /** Turns a stored value, which is never NULL, into what a row is to hold. */
  export type Converter = types.Converter;
  /**
   * The listener for each event of `db.on`. None may use the connection, except to interrupt it.
   */
  export type DatabaseEvents = types.DatabaseEvents;
  /** Options for `open` and `new Database`, some of which have different defaults for the two. */
  export type DatabaseOptions = types.DatabaseOptions;
  /** Options for `db.deserialize`. */
  export type DeserializeOptions = types.DeserializeOptions;
  /** Options for a function or an aggregate. */
  export type FunctionOptions = types.FunctionOptions;
  /** A row of `sqlite_stat1`, with its samples. */
  export type IndexStatistics = types.IndexStatistics;
  /** How INTEGER is read: as a number, as a bigint, or as a bigint only past 2^53. */
  export type IntegerMode = types.IntegerMode;
  /**
   * Lets another thread interrupt a connection: send it with `postMessage` or `workerData`, and
   * pass what arrives to `interrupt`. It is only shared memory, so it stays safe after the
   * connection closes.
   */
  export type InterruptHandle = types.InterruptHandle;
  /** A limit of `sqlite3_limit`, named after its `SQLITE_LIMIT_` constant. */
  export type LimitName = types.LimitName;
  /** Options for `db.on`. */
  export type ListenerOptions = types.ListenerOptions;
  /** How one row of an FTS5 table matches a query. */
  export type RankedMatch = types.RankedMatch;
  /** Options for `matchQuery`. */
  export type MatchQueryOptions = types.MatchQueryOptions;
  /** One step for `db.migrate`, or with another type of function for `pool.migrate`. */
  export type Migration<Run = (db: api.Database) => unknown> = types.Migration<Run>;
  /** What happens to a row. */
  export type Operation = types.Operation;
  /** How a virtual table's constraint compares its column with a value. */
  export type Operator = types.Operator;
  /** Options for `new Database`: better-sqlite3's name for {@link DatabaseOptions}. */
  export type Options = types.Options;
  /** A step of a query plan. */
  export type PlanStep = types.PlanStep;
  /** Options for `db.pragma`. */
  export type PragmaOptions = types.PragmaOptions;
  /** A row that is about to be changed. */
  export type PreupdateEvent = types.PreupdateEvent;
  /** SQL as a string, or as made by the `sql` tag. */
  export type Query = types.Query;
  /** What the diagnostics channel `forklite.query` publishes after each query. */
  export type QueryMessage = types.QueryMessage;
  /**
   * Scores a row of an FTS5 table. It gets the match, and the SQL arguments that follow the table.
   * For `ORDER BY rank`, a lower result is better.
   */
  export type RankingFunction = types.RankingFunction;
  /** better-sqlite3's name for {@link FunctionOptions}. */
  export type RegistrationOptions = types.RegistrationOptions;
  /**
   * The answer to a conflict: `'omit'` skips the change, `'replace'` makes it anyway, and `'abort'`
   * undoes the whole changeset.
   */
  export type Resolution = types.Resolution;
  /** What a statement that writes did. */
  export type RunResult = types.RunResult;
  /**
   * A row of `sqlite_stat4`. Each list has a figure for the first column, the first two, and so on.
   */
  export type Sample = types.Sample;
  /** Options for a scalar function. */
  export type ScalarFunctionOptions = types.ScalarFunctionOptions;
  /** What one statement of a script did. */
  export type ScriptResult = types.ScriptResult;
  /** Options for `db.serialize`. */
  export type SerializeOptions = types.SerializeOptions;
  /**
   * Records the changes that its connection makes, to give them as a changeset, until it is closed.
   */
  export type Session = types.Session;
  /** Options for `db.session`. */
  export type SessionOptions = types.SessionOptions;
  /** A term of an ORDER BY clause. */
  export type SortTerm = types.SortTerm;
  /** The columns of a table's row in order, with undefined for those that have no value. */
  export type SparseRow = types.SparseRow;
  /** A piece of SQL with the values for its placeholders. The `sql` tag makes these. */
  export type SqlFragment = types.SqlFragment;
  /** A JavaScript function that SQL can call. It may declare narrower parameters than `unknown`. */
  export type SqlFunction = types.SqlFunction;
  /** The SQLite that forklite was built with. */
  export type SqliteInfo = types.SqliteInfo;
  /** A value as it comes out of SQLite. */
  export type SqlValue = types.SqlValue;
  /** A prepared statement. `Parameters` is a tuple of its arguments, or its only argument. */
  export type Statement<Parameters = unknown[], Row = unknown> = types.Statement<Parameters, Row>;
  /**
   * The work that a statement's runs have taken. Many `fullScanSteps`, `sorts` or `autoIndexRows`
   * suggest a missing index.
   */
  export type StatementCounters = types.StatementCounters;
  /**
   * An iterator over the rows of one run of a statement. Until it ends, it keeps the statement busy
   * and may hold a read lock. Where that is safe, it reads ahead by as many rows as it has already
   * given.
   */
  export type StatementIterator<Row = unknown> = types.StatementIterator<Row>;
  /** Removes the listener that `db.on` added. Calling it again does nothing. */
  export type StopListening = types.StopListening;
  /** The name of one of SQLite's switches (`sqlite3_db_config`), for `db.config`. */
  export type SwitchName = types.SwitchName;
  /** Tells a module's factory which virtual table to make. */
  export type TableContext = types.TableContext;
  /** Makes a table for each `CREATE VIRTUAL TABLE`, from the text of that statement's arguments. */
  export type TableFactory = types.TableFactory;
  /** A read-only virtual table whose rows come from a generator. */
  export type TableOptions<Args extends unknown[] = never[]> = types.TableOptions<Args>;
  /** How a virtual table would answer a query, as its `bestIndex` returns it. */
  export type TablePlan = types.TablePlan;
  /** What a query wants from a virtual table, as its `bestIndex` gets it. */
  export type TableQuery = types.TableQuery;
  /** One pass over a virtual table, as its plan has arranged it. `rows` gets this. */
  export type TableScanRequest = types.TableScanRequest;
  /** A word that a tokenizer has found in a text. */
  export type Token = types.Token;
  /**
   * Splits a text into its words, in order. For one text it has to give the same words for ever.
   */
  export type Tokenizer = types.Tokenizer;
  /** Tells a tokenizer why a text is being split, and with which arguments. */
  export type TokenizerContext = types.TokenizerContext;
  /** A function that runs `Body` in a transaction. Without `Body`, any such function. */
  export type Transaction<Body extends TransactionBody = types.SqlFunction> =
    types.Transaction<Body>;
  /**
   * When a transaction takes the write lock: at its first write (`'deferred'`) or at its start
   * (`'immediate'`). `'exclusive'` also keeps readers out, except in WAL mode.
   */
  export type TransactionMode = types.TransactionMode;
  /** A row that has just been changed. */
  export type UpdateEvent = types.UpdateEvent;
  /**
   * The answer of an `authorize` listener. `'deny'` fails the statement. `'ignore'` reads a column
   * as NULL, leaves it out of an update, and skips most other actions, but not a delete.
   */
  export type Verdict = types.Verdict;
  /** A virtual table. It starts read-only, and gains more by having more methods. */
  export type VirtualTable<
    Row = Record<string, types.SqlValue>,
    Savepoint = unknown,
  > = types.VirtualTable<Row, Savepoint>;
  /** Makes a table for `CREATE VIRTUAL TABLE`, and again whenever a connection needs it. */
  export type VirtualTableFactory<
    Row = Record<string, types.SqlValue>,
    Savepoint = unknown,
  > = types.VirtualTableFactory<Row, Savepoint>;
}

export = Database;
