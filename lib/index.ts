// The CommonJS entry point: the module is the constructor, as with better-sqlite3.
import * as api from './api.js';
import type { TransactionBody } from './core/transaction.js';
import type * as types from './types.js';

const Database: api.DatabaseConstructor = api.Database;
type Database = api.Database;

// A module that is a value can export types only through a namespace, which has no `export *`.
declare namespace Database {
  export type Database = api.Database;
  export type SqliteError = api.SqliteError;
  export type AggregateOptions<
    State = unknown,
    Args extends unknown[] = never[],
  > = types.AggregateOptions<State, Args>;
  export type BackupOptions = types.BackupOptions;
  export type BackupProgress = types.BackupProgress;
  export type BindValue = types.BindValue;
  export type ColumnDefinition = types.ColumnDefinition;
  export type DatabaseOptions = types.DatabaseOptions;
  export type FunctionOptions = types.FunctionOptions;
  export type IntegerMode = types.IntegerMode;
  export type PragmaOptions = types.PragmaOptions;
  export type Query = types.Query;
  export type RunResult = types.RunResult;
  export type SerializeOptions = types.SerializeOptions;
  export type SqlFragment = types.SqlFragment;
  export type SqlValue = types.SqlValue;
  export type Statement<Parameters extends unknown[] = unknown[], Row = unknown> = types.Statement<
    Parameters,
    Row
  >;
  export type StatementIterator<Row = unknown> = types.StatementIterator<Row>;
  export type TableFactory = types.TableFactory;
  export type TableOptions<Args extends unknown[] = never[]> = types.TableOptions<Args>;
  export type Transaction<Body extends TransactionBody = (...args: unknown[]) => unknown> =
    types.Transaction<Body>;
  export type TransactionMode = types.TransactionMode;
}

export = Database;
