// `forklite/node-sqlite`: the API of node:sqlite, as Node 24 has it.
import { DatabaseSync as DatabaseClass } from './database.js';
import { coded } from './errors.js';

export type { BackupOptions } from './backup.js';
export { backup } from './backup.js';
export { constants } from './constants.js';
export type { AggregateOptions, FunctionOptions } from './functions.js';
export type { DatabaseSyncOptions, StatementOptions } from './options.js';
export type { StatementResultingChanges } from './program.js';
export type { ApplyChangesetOptions, CreateSessionOptions } from './session.js';
export { Session } from './session.js';
export { StatementSync } from './statement.js';
export type { SQLTagStore } from './tag-store.js';
export type { SQLInputValue, SQLOutputValue } from './values.js';

export type DatabaseSync = DatabaseClass;
/** A connection, with the API of `node:sqlite`. */
export const DatabaseSync: typeof DatabaseClass = new Proxy(DatabaseClass, {
  apply() {
    throw coded(
      new TypeError('Cannot call constructor without `new`'),
      'ERR_CONSTRUCT_CALL_REQUIRED',
    );
  },
});
DatabaseClass.prototype.constructor = DatabaseSync;

// A compiler that takes this module for an ES module looks for `import sqlite from` here.
Object.defineProperty(module.exports, 'default', { value: module.exports });
