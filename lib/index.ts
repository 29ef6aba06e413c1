// The CommonJS entry point: the module is the constructor, as with better-sqlite3.
import * as api from './api.js';
import type { TransactionBody } from './core/transaction.js';
import type * as errors from './errors.js';
import type * as types from './types.js';

const Database: api.DatabaseConstructor = api.Database;
type Database = api.Database;

// A module that is a value can export types only through a namespace, which has no `export *`.
declare namespace Database {
  export type Database = api.Database;
  export type SqliteError = errors.SqliteError;
  export type Access = types.Access;
  export type AggregateClass = types.AggregateClass;
  export type AggregateOptions<
    State = unknown,
    Args extends unknown[] = never[],
  > = types.AggregateOptions<State, Args>;
  export type AnalyzeOptions = types.AnalyzeOptions;
  export type ApplyOptions = types.ApplyOptions;
  export type BackupMetadata = types.BackupMetadata;
  export type BackupOptions = types.BackupOptions;
  export type BackupProgress = types.BackupProgress;
  export type BindValue = types.BindValue;
  export type BlobHandle = types.BlobHandle;
  export type BlobOptions = types.BlobOptions;
  export type BlobStreamOptions = types.BlobStreamOptions;
  export type CArray = types.CArray;
  export type Change = types.Change;
  export type ColumnDeclaration = types.ColumnDeclaration;
  export type ColumnDefinition = types.ColumnDefinition;
  export type Comparator = types.Comparator;
  export type Conflict = types.Conflict;
  export type ConflictMode = types.ConflictMode;
  export type ConnectionCounters = types.ConnectionCounters;
  export type Constraint = types.Constraint;
  export type Converter = types.Converter;
  export type DatabaseEvents = types.DatabaseEvents;
  export type DatabaseOptions = types.DatabaseOptions;
  export type DeserializeOptions = types.DeserializeOptions;
  export type FunctionOptions = types.FunctionOptions;
  export type IndexStatistics = types.IndexStatistics;
  export type IntegerMode = types.IntegerMode;
  export type InterruptHandle = types.InterruptHandle;
  export type LimitName = types.LimitName;
  export type ListenerOptions = types.ListenerOptions;
  export type RankedMatch = types.RankedMatch;
  export type MatchQueryOptions = types.MatchQueryOptions;
  export type Migration<Run = (db: api.Database) => unknown> = types.Migration<Run>;
  export type Operation = types.Operation;
  export type Operator = types.Operator;
  export type Options = types.Options;
  export type PlanStep = types.PlanStep;
  export type PragmaOptions = types.PragmaOptions;
  export type PreupdateEvent = types.PreupdateEvent;
  export type Query = types.Query;
  export type QueryMessage = types.QueryMessage;
  export type RankingFunction = types.RankingFunction;
  export type RegistrationOptions = types.RegistrationOptions;
  export type Resolution = types.Resolution;
  export type RunResult = types.RunResult;
  export type Sample = types.Sample;
  export type ScalarFunctionOptions = types.ScalarFunctionOptions;
  export type ScriptResult = types.ScriptResult;
  export type SerializeOptions = types.SerializeOptions;
  export type Session = types.Session;
  export type SessionOptions = types.SessionOptions;
  export type SortTerm = types.SortTerm;
  export type SparseRow = types.SparseRow;
  export type SqlFragment = types.SqlFragment;
  export type SqlFunction = types.SqlFunction;
  export type SqliteInfo = types.SqliteInfo;
  export type SqlValue = types.SqlValue;
  export type Statement<Parameters = unknown[], Row = unknown> = types.Statement<Parameters, Row>;
  export type StatementCounters = types.StatementCounters;
  export type StatementIterator<Row = unknown> = types.StatementIterator<Row>;
  export type StopListening = types.StopListening;
  export type SwitchName = types.SwitchName;
  export type TableContext = types.TableContext;
  export type TableFactory = types.TableFactory;
  export type TableOptions<Args extends unknown[] = never[]> = types.TableOptions<Args>;
  export type TablePlan = types.TablePlan;
  export type TableQuery = types.TableQuery;
  export type TableScanRequest = types.TableScanRequest;
  export type Token = types.Token;
  export type Tokenizer = types.Tokenizer;
  export type TokenizerContext = types.TokenizerContext;
  export type Transaction<Body extends TransactionBody = types.SqlFunction> =
    types.Transaction<Body>;
  export type TransactionMode = types.TransactionMode;
  export type UpdateEvent = types.UpdateEvent;
  export type Verdict = types.Verdict;
  export type VirtualTable<
    Row = Record<string, types.SqlValue>,
    Savepoint = unknown,
  > = types.VirtualTable<Row, Savepoint>;
  export type VirtualTableFactory<
    Row = Record<string, types.SqlValue>,
    Savepoint = unknown,
  > = types.VirtualTableFactory<Row, Savepoint>;
}

export = Database;
