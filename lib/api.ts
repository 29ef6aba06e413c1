// What `forklite` exports. index.ts and index.mts present this to CommonJS and to ES modules.

import type { Buffer } from 'node:buffer';
import { type Callable, callable } from './callable.js';
import { Database as DatabaseClass } from './core/database.js';
import { type DatabaseOptions, withRecommended } from './core/options.js';
import * as others from './exports.js';

/** A connection to a SQLite database. */
export type Database = DatabaseClass;

/** The constructor, which is also what `require('forklite')` returns. */
export interface DatabaseConstructor
  extends Callable<typeof DatabaseClass>,
    Readonly<typeof others> {
  readonly Database: DatabaseConstructor;
  readonly open: typeof open;
}

/**
 * Opens a database with the defaults that we recommend: WAL, exact integers and text, booleans,
 * immediate transactions, and queries allowed inside iterations and functions.
 * @param filename A path, a `file:` URI, `:memory:`, or a result of `db.serialize()`.
 */
export function open(filename?: string | Buffer, options?: DatabaseOptions): Database {
  return new Database(filename, withRecommended(options));
}

const construct = callable(DatabaseClass);

/** Opens a database with better-sqlite3's defaults. */
export const Database: DatabaseConstructor = Object.assign(construct, {
  Database: construct as DatabaseConstructor,
  open,
  ...others,
});
