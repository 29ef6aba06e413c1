// `forklite/node-sqlite`: the API of node:sqlite, as Node 26 has it.
import { Database as DatabaseClass } from './database.js';
import { coded } from './errors.js';
import { Statement } from './statement.js';

export type { BackupOptions } from './backup.js';
export { backup } from './backup.js';
export { constants } from './constants.js';
export type { CounterName } from './counters.js';
export type { AggregateOptions, FunctionOptions } from './functions.js';
export type { ModuleColumn, ModuleOptions } from './module.js';
export type {
  DatabaseOptions,
  DatabaseSyncOptions,
  PrepareOptions,
  StatementOptions,
} from './options.js';
export type { StatementResultingChanges } from './program.js';
export type { QueryMessage } from './query-message.js';
export type { ApplyChangesetOptions, CreateSessionOptions } from './session.js';
export { Session } from './session.js';
export type { SQLTagStore } from './tag-store.js';
export type { SQLInputValue, SQLOutputValue } from './values.js';
export { Statement };

/** A connection to a SQLite database, with the API of `node:sqlite`. */
export type Database = DatabaseClass;
/**
 * A connection to a SQLite database, with the API of `node:sqlite`.
 * @example
 * const db = new Database(':memory:');
 */
export const Database: typeof DatabaseClass = new Proxy(DatabaseClass, {
  apply() {
    throw coded(
      new TypeError('Cannot call constructor without `new`'),
      'ERR_CONSTRUCT_CALL_REQUIRED',
    );
  },
});
DatabaseClass.prototype.constructor = Database;

/** The earlier name of {@link Database}, a connection with the API of `node:sqlite`. */
export type DatabaseSync = Database;
/** The earlier name of {@link Database}. */
export const DatabaseSync: typeof Database = Database;

/** The earlier name of {@link Statement}, a prepared statement with the API of `node:sqlite`. */
export type StatementSync = Statement;
/** The earlier name of {@link Statement}. */
export const StatementSync: typeof Statement = Statement;

// A compiler that takes this module for an ES module looks for `import sqlite from` here.
Object.defineProperty(module.exports, 'default', { value: module.exports });
