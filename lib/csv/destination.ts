// Decides which column each field goes to, and makes the table if there is none.
import type { Database } from '../core/database.js';
import { rowsIn } from '../core/own-queries.js';
import { foldIdentifier, quoteIdentifier } from '../identifier.js';
import { csvError } from './errors.js';
import type { ImportSettings } from './options.js';

export interface Column {
  readonly name: string;
  /** As declared. */
  readonly type: string;
}

export interface FirstRow {
  readonly file: string;
  readonly line: number;
  /** Its fields, made fit to be the names of columns. None if the file is empty. */
  readonly names: readonly string[];
  /** How many there are up to the last that is not empty. */
  readonly filled: number;
}

export interface Destination {
  /** Quoted, with its schema. */
  readonly table: string;
  readonly columns: readonly Column[];
  readonly hasHeader: boolean;
  readonly created: boolean;
}

/** By SQLite's rules for affinity: t if text stays text, r if it becomes a real, and else n. */
export function kindOf({ type }: Column): 't' | 'n' | 'r' {
  if (/int/i.test(type)) return 'n';
  if (/char|clob|text|blob|^$/i.test(type)) return 't';
  return /real|floa|doub/i.test(type) ? 'r' : 'n';
}

function create(
  db: Database,
  table: string,
  first: FirstRow,
  settings: ImportSettings,
): Destination {
  const hasHeader = settings.header ?? true;
  const names =
    settings.columns ?? (hasHeader ? first.names : first.names.map((_, index) => `c${index}`));
  if (names.length === 0)
    throw csvError(
      first.file,
      0,
      'is empty, so there are no columns to make a table of',
      'columns',
    );
  db.exec(
    `CREATE TABLE ${table} (${names.map((name) => `${quoteIdentifier(name)} TEXT`).join(', ')})`,
  );
  return {
    table,
    columns: names.map((name) => ({ name, type: 'TEXT' })),
    hasHeader,
    created: true,
  };
}

export function destinationFor(
  db: Database,
  name: string,
  first: FirstRow,
  settings: ImportSettings,
): Destination {
  const { schema } = settings;
  const table = `${quoteIdentifier(schema)}.${quoteIdentifier(name)}`;
  const all = rowsIn<Column>(
    db,
    `SELECT info.name, iif(list.strict AND info.type = 'ANY', '', info.type) AS type
     FROM pragma_table_info(?1, ?2) AS info, pragma_table_list(?1) AS list WHERE list.schema = ?2 COLLATE NOCASE ORDER BY cid`,
    name,
    schema,
  );
  if (all.length === 0) return create(db, table, first, settings);

  const byName = new Map(all.map((column) => [foldIdentifier(column.name), column]));
  const isColumn = (each: string) => byName.has(foldIdentifier(each));
  const namesColumns = first.names.some((each) => isColumn(each));
  if (settings.header === undefined && !namesColumns && first.names.length > 0) {
    throw csvError(
      first.file,
      first.line,
      `this names no column of "${name}", so it may be a header or data`,
      'header',
    );
  }
  const hasHeader = settings.header ?? true;
  // A delimiter at the end of the header asks for no column, unless an import has made one for it.
  const width = Math.max(first.filled, first.names.findLastIndex(isColumn) + 1);
  const names =
    settings.columns ??
    (hasHeader ? first.names.slice(0, width) : all.map((column) => column.name));
  const stranger = names.find((each) => !isColumn(each));
  if (stranger !== undefined) {
    throw csvError(
      first.file,
      first.line,
      `"${name}" has no column "${stranger}". It has ${all.map((column) => `"${column.name}"`).join(', ')}`,
      'columns',
    );
  }
  const columns = names.map((each) => byName.get(foldIdentifier(each)) as Column);
  if (new Set(columns).size < columns.length)
    throw csvError(first.file, 0, 'two fields would go to one column', 'columns');
  return { table, columns, hasHeader, created: false };
}
