// Finds a collection's table, and makes it.
import { SqliteError } from '../errors.js';
import { quoteIdentifier } from '../sql/identifier.js';
import { quoteLiteral } from '../sql/literal.js';
import { auxiliaryName, isUsable, RETIRED_IDS, substituteName } from './names.js';
import type { Steps } from './steps.js';
import { NOW } from './timestamps.js';

export interface Table {
  readonly collection: string;
  /** Quoted. */
  readonly name: string;
  /** The SQL for a new document's id. */
  readonly nextId: string;
}

const HAS_SHAPE = `SELECT count(*) FILTER (WHERE lower(name) IN ('data', 'created_at', 'updated_at')) = 3
    AND sum(pk > 0) = 1 AND sum(pk > 0 AND lower(name) = 'id' AND lower(type) = 'integer')
  FROM pragma_table_info(found.name)`;

/**
 * Returns the unquoted name, or undefined if the collection has never been written to. It is one
 * statement, so that a table which is dropped meanwhile is not taken for one of another shape.
 */
export function* findTable(collection: string): Steps<string | undefined> {
  const substitute = substituteName(collection);
  const row = yield [
    `SELECT name, (${HAS_SHAPE}) AS fits FROM sqlite_schema AS found
     WHERE type = 'table' AND name IN (?, ?) ORDER BY name != ?`,
    substitute,
    isUsable(collection) ? collection : null,
    substitute,
  ];
  if (row === undefined || row.fits === 1) return row?.name as string | undefined;
  throw new SqliteError(
    `Table "${row.name}" is not a collection, which has the columns id INTEGER PRIMARY KEY, data, created_at and updated_at`,
    'SQLITE_MISMATCH',
  );
}

function* createTable(collection: string): Steps<string> {
  const isFree =
    isUsable(collection) &&
    !(yield ['SELECT 1 FROM sqlite_schema WHERE name = ? COLLATE NOCASE', collection]);
  const table = isFree ? collection : substituteName(collection);
  yield [
    `CREATE TABLE ${quoteIdentifier(table)} (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  data TEXT NOT NULL CHECK (json_valid(data)),
  created_at TEXT NOT NULL DEFAULT (${NOW}),
  updated_at TEXT NOT NULL DEFAULT (${NOW})
)`,
  ];
  return table;
}

/** For a table without AUTOINCREMENT, in which SQLite would give the highest id out again. */
function* retireIds(collection: string, table: string): Steps<string> {
  const [name, key] = [quoteIdentifier(table), quoteLiteral(table)];
  yield [`CREATE TABLE IF NOT EXISTS ${RETIRED_IDS} (name TEXT PRIMARY KEY, id INTEGER NOT NULL)`];
  yield [`INSERT OR IGNORE INTO ${RETIRED_IDS} VALUES (${key}, 0)`];
  yield [
    `CREATE TRIGGER IF NOT EXISTS ${quoteIdentifier(auxiliaryName(collection, 'retire'))} AFTER DELETE ON ${name} BEGIN
  UPDATE ${RETIRED_IDS} SET id = old.id WHERE name = ${key} AND id < old.id;
END`,
  ];
  return `1 + max(coalesce((SELECT max(id) FROM ${name}), 0), (SELECT id FROM ${RETIRED_IDS} WHERE name = ${key}))`;
}

/** What another program has left behind, or taken along, as it dropped or renamed the table. */
function* dropStrays(collection: string, table: string): Steps<void> {
  const prefix = auxiliaryName(collection, '');
  for (;;) {
    const stray = yield [
      `SELECT type, name FROM sqlite_schema WHERE substr(name, 1, length(@prefix)) = @prefix AND CASE type
         WHEN 'table' THEN name = @prefix || 'search'
           AND NOT EXISTS (SELECT 1 FROM sqlite_schema WHERE name = @prefix || 'search:insert')
         ELSE tbl_name != @table AND sql IS NOT NULL END`,
      { prefix, table },
    ];
    if (stray === undefined) return;
    yield [`DROP ${stray.type} ${quoteIdentifier(stray.name as string)}`];
  }
}

/** Needs a write transaction. */
export function* ensureTable(collection: string): Steps<Table> {
  const table = (yield* findTable(collection)) ?? (yield* createTable(collection));
  yield* dropStrays(collection, table);
  const counts = yield [
    "SELECT 1 FROM sqlite_schema WHERE type = 'table' AND name = ? AND sql LIKE '%primary key autoincrement%'",
    table,
  ];
  return {
    collection,
    name: quoteIdentifier(table),
    nextId: counts ? 'NULL' : yield* retireIds(collection, table),
  };
}

/** Another program may drop or rename a table, after which it has to be looked for again. */
export const isMissingTable = (error: unknown): boolean =>
  error instanceof SqliteError && error.message.startsWith('no such table');
