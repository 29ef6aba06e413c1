// The public types that have no value of the same name.
import type { BackupProgress } from './core/data/backup.js';
import type { Database } from './core/database.js';
import type { DatabaseOptions } from './core/options.js';
import type * as statement from './core/statement.js';
import type * as transaction from './core/transaction.js';
import type * as aggregate from './extend/aggregate-definition.js';
import type { FunctionOptions } from './extend/declaration.js';
import type { SqlFunction } from './extend/function.js';
import type * as steps from './migrate/steps.js';

export type { CArray } from './bridge/carray.js';
export type { ColumnDefinition, RunResult } from './bridge/compiled-statement.js';
export type { SqliteInfo } from './bridge/library.js';
export type { BindValue, IntegerMode, SparseRow, SqlValue } from './bridge/values.js';
export type { Converter } from './core/conversion.js';
export type { ApplyOptions, Conflict, Resolution } from './core/data/apply-changeset.js';
export type { BackupOptions, BackupProgress } from './core/data/backup.js';
export type { BlobHandle, BlobOptions } from './core/data/blob.js';
export type { BlobStreamOptions } from './core/data/blob-streams.js';
export type { Change } from './core/data/changeset.js';
export type { DeserializeOptions, SerializeOptions } from './core/data/image.js';
export type { Session, SessionOptions } from './core/data/session.js';
export type { PragmaOptions } from './core/database.js';
export type { QueryMessage } from './core/diagnostics.js';
export type { InterruptHandle } from './core/interrupt.js';
export type { StatementIterator } from './core/iterator.js';
export type { DatabaseOptions, TransactionMode } from './core/options.js';
export type { ScriptResult } from './core/script.js';
export type { AnalyzeOptions, IndexStatistics, PlanStep, Sample } from './core/statistics.js';
export type {
  ConnectionCounters,
  LimitName,
  StatementCounters,
  SwitchName,
} from './core/tunables.js';
export type { AggregateClass } from './extend/aggregate-definition.js';
export type { Access, Verdict } from './extend/authorization.js';
export type { Comparator } from './extend/collation.js';
export type { FunctionOptions } from './extend/declaration.js';
export type { ScalarFunctionOptions, SqlFunction } from './extend/function.js';
export type { TableFactory, TableOptions } from './extend/generator-table.js';
export type {
  DatabaseEvents,
  ListenerOptions,
  PreupdateEvent,
  StopListening,
  UpdateEvent,
} from './extend/listeners.js';
export type { Operation } from './extend/operation.js';
export type { RankedMatch, RankingFunction } from './extend/ranking.js';
export type { Token, Tokenizer, TokenizerContext } from './extend/tokenizer.js';
export type {
  ColumnDeclaration,
  ConflictMode,
  Constraint,
  Operator,
  SortTerm,
  TableContext,
  TablePlan,
  TableQuery,
  TableScanRequest,
  VirtualTable,
  VirtualTableFactory,
} from './extend/virtual-table.js';
export type { MatchQueryOptions } from './sql/match-query.js';
export type { Query } from './sql/query.js';
export type { SqlFragment } from './sql/tag.js';

/** One step for `db.migrate`, or with another type of function for `pool.migrate`. */
export type Migration<Run = (db: Database) => unknown> = steps.Migration<Run>;

// The rest have the names and the type arguments that @types/better-sqlite3 gives them.

/** A prepared statement. `Parameters` is a tuple of its arguments, or its only argument. */
export type Statement<Parameters = unknown[], Row = unknown> = Parameters extends unknown[]
  ? statement.Statement<Parameters, Row>
  : statement.Statement<[Parameters], Row>;

/** A function that runs `Body` in a transaction. Without `Body`, any such function. */
export type Transaction<Body extends transaction.TransactionBody = SqlFunction> =
  transaction.Transaction<Body>;

/** An aggregate that folds `Args` into a `State`. */
export type AggregateOptions<
  State = unknown,
  Args extends unknown[] = never[],
> = aggregate.AggregateOptions<State, Args>;

/** Options for `new Database`: better-sqlite3's name for {@link DatabaseOptions}. */
export type Options = DatabaseOptions;

/** better-sqlite3's name for {@link FunctionOptions}. */
export type RegistrationOptions = FunctionOptions;

/** better-sqlite3's name for {@link BackupProgress}. */
export type BackupMetadata = BackupProgress;
