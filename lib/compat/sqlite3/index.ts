// `forklite/sqlite3`: the API of the sqlite3 package.
import { sqliteInfo } from '../../bridge/library.js';
import { Backup as BackupClass } from './backup.js';
import { Database as DatabaseClass } from './database.js';
import { type RunResult, Statement as StatementClass } from './statement.js';
import { traceCalls } from './verbose.js';

export { cached } from './cached.js';
export * from './constants.js';
export type { RunResult };

/** Makes a class act like an addon's: `for…in` finds its methods, and a plain call throws. */
function native<Class extends abstract new (...args: never[]) => unknown>(target: Class): Class {
  const apply = () => {
    throw new TypeError("Class constructors cannot be invoked without 'new'");
  };
  for (const [name, { value }] of Object.entries(
    Object.getOwnPropertyDescriptors(target.prototype),
  )) {
    if (value !== undefined && value !== target)
      Object.defineProperty(target.prototype, name, { enumerable: true });
  }
  target.prototype.constructor = new Proxy(target, { apply });
  return target.prototype.constructor;
}

/**
 * A copy of a database to a file, or from one, that you advance step by step. `db.backup` makes
 * one.
 */
export type Backup = BackupClass;
/**
 * A copy of a database to a file, or from one, that you advance step by step. `db.backup` makes
 * one.
 */
export const Backup: typeof BackupClass = native(BackupClass);
/**
 * A connection that runs on a thread of its own, with the callback API of the `sqlite3` package.
 */
export type Database = DatabaseClass;
/**
 * Opens a connection that runs on a thread of its own, with the callback API of the `sqlite3`
 * package.
 * @example
 * const db = new Database('app.db', (error) => console.log(error ?? 'open'));
 */
export const Database: typeof DatabaseClass = native(DatabaseClass);
/** A prepared statement with the callback API of the `sqlite3` package. `db.prepare` makes one. */
export type Statement = StatementClass;
/** A prepared statement with the callback API of the `sqlite3` package. `db.prepare` makes one. */
export const Statement: typeof StatementClass = native(StatementClass);

const info = sqliteInfo();
/** SQLite's version as text, such as `'3.54.1'`. */
export const VERSION: string = info.version;
/** SQLite's version as a number, such as `3054001`. */
export const VERSION_NUMBER: number = info.versionNumber;
/** The date, time and hash that identify SQLite's source code. */
export const SOURCE_ID: string = info.sourceId;

/** The type of the `forklite/sqlite3` module, as `verbose()` returns it. */
export type sqlite3 = typeof import('./index.js') & {
  /** Exists only as a type, for the `this` of a `run` callback. */
  RunResult: RunResult;
};

/** Adds to each error's stack the call that led to it, and returns this module. */
export function verbose(): sqlite3 {
  traceCalls();
  return module.exports;
}

// A compiler that takes this module for an ES module looks for `import sqlite3 from` here.
Object.defineProperty(module.exports, 'default', { value: module.exports });
