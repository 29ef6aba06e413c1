// A step runs with foreign keys off, or rebuilding a table would delete its children. This is the
// check that takes their place.
import { SqliteError } from '../errors.js';

export const FIRST_VIOLATION = `SELECT "table" AS child, CAST(found.rowid AS TEXT) AS id, parent
  FROM pragma_database_list AS list, pragma_foreign_key_check(NULL, list.name) AS found LIMIT 1`;

export interface Violation {
  readonly child: string;
  /** Null in a table without rowids. */
  readonly id: string | null;
  readonly parent: string;
}

export const violationError = (label: string, { child, id, parent }: Violation): SqliteError =>
  new SqliteError(
    `Migration ${label} failed: FOREIGN KEY constraint failed, because ${id === null ? 'a row' : `row ${id}`} ` +
      `of "${child}" would have no parent in "${parent}". ON DELETE and ON UPDATE do nothing in a migration, ` +
      'so the step has to change or delete such rows itself',
    'SQLITE_CONSTRAINT_FOREIGNKEY',
  );
