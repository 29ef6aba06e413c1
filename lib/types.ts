// The public types that have no value of the same name.
export type { BackupOptions, BackupProgress } from './core/backup.js';
export type { PragmaOptions, Query, SerializeOptions } from './core/database.js';
export type { StatementIterator } from './core/iterator.js';
export type { DatabaseOptions, TransactionMode } from './core/options.js';
export type { SqlFragment } from './core/sql.js';
export type { Statement } from './core/statement.js';
export type { Transaction } from './core/transaction.js';
export type { AggregateOptions } from './extend/aggregate.js';
export type { FunctionOptions } from './extend/declaration.js';
export type { TableFactory, TableOptions } from './extend/table-definition.js';
export type { ColumnDefinition, RunResult } from './native/compiled-statement.js';
export type { BindValue, IntegerMode, SqlValue } from './native/values.js';
