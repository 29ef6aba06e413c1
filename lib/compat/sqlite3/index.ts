// `forklite/sqlite3`: the API of the sqlite3 package.
import { sqliteInfo } from '../../bridge/library.js';
import { Backup as BackupClass } from './backup.js';
import { Database as DatabaseClass } from './database.js';
import { type RunResult, Statement as StatementClass } from './statement.js';
import { traceCalls } from './verbose.js';

export { cached } from './cached.js';
export * from './constants.js';
export type { RunResult };

/** The same class as the original has it: `for…in` finds its methods, and a plain call fails so. */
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

export type Backup = BackupClass;
export const Backup: typeof BackupClass = native(BackupClass);
export type Database = DatabaseClass;
export const Database: typeof DatabaseClass = native(DatabaseClass);
export type Statement = StatementClass;
export const Statement: typeof StatementClass = native(StatementClass);

const info = sqliteInfo();
export const VERSION: string = info.version;
export const VERSION_NUMBER: number = info.versionNumber;
export const SOURCE_ID: string = info.sourceId;

/** This module. */
export type sqlite3 = typeof import('./index.js') & { RunResult: RunResult };

/** Adds to each error's stack the call that led to it, and returns this module. */
export function verbose(): sqlite3 {
  traceCalls();
  return module.exports;
}

// A compiler that takes this module for an ES module looks for `import sqlite3 from` here.
Object.defineProperty(module.exports, 'default', { value: module.exports });
