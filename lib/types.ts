// The public types that have no value of the same name.
export type { ApplyOptions, Conflict, Resolution } from './core/apply-changeset.js';
export type { BackupOptions, BackupProgress } from './core/backup.js';
export type { BlobHandle, BlobOptions } from './core/blob.js';
export type { BlobStreamOptions } from './core/blob-streams.js';
export type { Change } from './core/changeset.js';
export type { Converter } from './core/conversion.js';
export type { PragmaOptions } from './core/database.js';
export type { QueryMessage } from './core/diagnostics.js';
export type { DeserializeOptions, SerializeOptions } from './core/image.js';
export type { InterruptHandle } from './core/interrupt.js';
export type { StatementIterator } from './core/iterator.js';
export type { DatabaseOptions, TransactionMode } from './core/options.js';
export type { Query } from './core/query.js';
export type { ScriptResult } from './core/script.js';
export type { Session, SessionOptions } from './core/session.js';
export type { SqlFragment } from './core/sql.js';
export type { Statement } from './core/statement.js';
export type { Transaction } from './core/transaction.js';
export type {
  ConnectionCounters,
  LimitName,
  StatementCounters,
  SwitchName,
} from './core/tunables.js';
export type { AggregateClass, AggregateOptions } from './extend/aggregate-definition.js';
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
export type { CArray } from './native/carray.js';
export type { ColumnDefinition, RunResult } from './native/compiled-statement.js';
export type { SqliteInfo } from './native/library.js';
export type { BindValue, IntegerMode, SparseRow, SqlValue } from './native/values.js';
