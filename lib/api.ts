// What `forklite` exports. index.ts and index.mts present this to CommonJS and to ES modules.

import type { Buffer } from 'node:buffer';
import { type Callable, callable } from './callable.js';
import { Database as DatabaseClass } from './core/database.js';
import { type DatabaseOptions, withRecommended } from './core/options.js';
import * as others from './exports.js';

/** A connection to a SQLite database. */
export type Database = DatabaseClass;

/** The type of the `Database` constructor, which is also what `require('forklite')` returns. */
export interface DatabaseConstructor
  extends Callable<typeof DatabaseClass>,
    Readonly<typeof others> {
  /** The constructor itself, for `const { Database } = require('forklite')`. */
  readonly Database: DatabaseConstructor;
  /**
   * Opens a database with the defaults that we recommend, and creates the file if it is missing.
   * @example
   * const db = Database.open('app.db');
   */
  readonly open: typeof open;
}

/**
 * Opens a database with the defaults that we recommend: WAL, exact integers and text, booleans,
 * immediate transactions, and queries allowed inside iterations and functions.
 * @param filename A path, a `file:` URI, `:memory:`, or a result of `db.serialize()`.
 * @throws `SQLITE_CANTOPEN` if the file cannot be opened, or is missing with `fileMustExist`.
 * @throws `FORKLITE_INVALID_ARGUMENT` for a wrong or unknown option, or a missing directory.
 * @example
 * const db = open('app.db', { timeout: 10_000 });
 * db.exec('create table if not exists users (id integer primary key, name text)');
 */
export function open(filename?: string | Buffer, options?: DatabaseOptions): Database {
  return new Database(filename, withRecommended(options));
}

const construct = callable(DatabaseClass);

/**
 * Opens a database with better-sqlite3's defaults. For new code, `open` has better ones.
 * @throws `SQLITE_CANTOPEN` if the file cannot be opened, or is missing with `fileMustExist`.
 * @throws `FORKLITE_INVALID_ARGUMENT` for a wrong option, or a missing directory.
 * @example
 * const db = new Database('app.db', { readonly: true });
 */
export const Database: DatabaseConstructor = Object.assign(construct, {
  Database: construct as DatabaseConstructor,
  open,
  ...others,
});
