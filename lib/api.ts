// What `forklite` exports. index.ts and index.mts present this to CommonJS and to ES modules.
import { type Callable, callable } from './callable.js';
import { Database as DatabaseClass } from './core/database.js';
import { setForkWarnings } from './core/fork.js';
import { type DatabaseOptions, withRecommended } from './core/options.js';
import { sql } from './core/sql.js';
import { SqliteError } from './errors.js';

/** A connection to a SQLite database. */
export type Database = DatabaseClass;

/** The constructor, which is also what `require('forklite')` returns. */
export interface DatabaseConstructor extends Callable<typeof DatabaseClass> {
  readonly Database: DatabaseConstructor;
  readonly SqliteError: typeof SqliteError;
  readonly open: typeof open;
  readonly setForkWarnings: typeof setForkWarnings;
  readonly sql: typeof sql;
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
  SqliteError,
  open,
  setForkWarnings,
  sql,
});

export { SqliteError, setForkWarnings, sql };
