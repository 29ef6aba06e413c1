// A step runs with foreign keys off, or rebuilding a table would delete its children. This is the
// check that takes their place.
import { SqliteError } from '../errors.js';

/** Gives the names of all tables, and of all that they refer to, as the parameter of the check. */
export const KNOWN_TABLES = `SELECT json_group_array(name) FROM (
  SELECT name FROM main.sqlite_schema WHERE type = 'table' UNION
  SELECT key."table" FROM main.sqlite_schema AS child, pragma_foreign_key_list(child.name, 'main') AS key
  WHERE child.type = 'table')`;

/** First looks for an old table that now refers to a name which has come and gone during the step. */
export const FIRST_VIOLATION = `WITH known AS (SELECT value FROM json_each(?))
  SELECT child.name AS child, NULL AS id, key."table" AS parent, 'yes' AS isGone
    FROM main.sqlite_schema AS child, pragma_foreign_key_list(child.name, 'main') AS key
    WHERE child.type = 'table' AND child.name IN known AND key."table" COLLATE NOCASE NOT IN known
      AND key."table" COLLATE NOCASE NOT IN (SELECT name FROM main.sqlite_schema)
  UNION ALL
  SELECT "table", CAST(found.rowid AS TEXT), parent, NULL
    FROM pragma_database_list AS list, pragma_foreign_key_check(NULL, list.name) AS found
  LIMIT 1`;

export interface Violation {
  readonly child: string;
  /** Null in a table without rowids. */
  readonly id: string | null;
  readonly parent: string;
  /** Null unless it is the parent table that is missing, rather than one of its rows. */
  readonly isGone: string | null;
}

function reasonFor({ child, id, parent, isGone }: Violation): string {
  if (isGone !== null) {
    return (
      `"${child}" would refer to a table "${parent}" that does not exist. Renaming a table takes its children ` +
      'along, so to rebuild one: create the new table, copy the rows, drop the old one, and then rename the new one'
    );
  }
  return (
    `${id === null ? 'a row' : `row ${id}`} of "${child}" would have no parent in "${parent}". ` +
    'ON DELETE and ON UPDATE do nothing in a migration, so the step has to change or delete such rows itself'
  );
}

export const violationError = (label: string, violation: Violation): SqliteError =>
  new SqliteError(
    `Migration ${label} failed: FOREIGN KEY constraint failed, because ${reasonFor(violation)}`,
    'SQLITE_CONSTRAINT_FOREIGNKEY',
  );
