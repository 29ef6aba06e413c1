// Decides which column each field goes to, and makes the table if there is none.
import { foldIdentifier, quoteIdentifier } from '../sql/identifier.js';
import { csvError } from './errors.js';
import type { ImportSettings } from './options.js';
import { query, type Steps } from './steps.js';

export interface Column {
  readonly name: string;
  /** As declared. */
  readonly type: string;
  readonly allowsNull: boolean;
}

export interface FirstRow {
  readonly file: string;
  readonly line: number;
  /** Its fields, made fit to be the names of columns. None if the file is empty. */
  readonly names: readonly string[];
  /** How many there are up to the last that is not empty. */
  readonly filled: number;
  /** Whether it has the same kinds of value as the rows below it. */
  readonly looksLikeData: boolean;
}

export interface Destination {
  /** Quoted, with its schema. */
  readonly table: string;
  readonly columns: readonly Column[];
  readonly hasHeader: boolean;
  readonly created: boolean;
  /** Whether no row can fail there, so that several may go into one statement. */
  readonly isPlain: boolean;
}

/** An INTEGER PRIMARY KEY makes up a number for NULL, even if it is declared NOT NULL. */
const COLUMNS = `
  SELECT info.name, iif(list.strict AND info.type = 'ANY', '', info.type),
    iif(NOT info."notnull" OR (info.pk AND NOT list.wr AND info.type = 'INTEGER' COLLATE NOCASE
      AND NOT EXISTS (SELECT 1 FROM pragma_index_list(?1, ?2) WHERE origin = 'pk')), 'y', 'n')
  FROM pragma_table_info(?1, ?2) AS info, pragma_table_list(?1) AS list
  WHERE list.schema = ?2 COLLATE NOCASE ORDER BY cid`;

/** None if there is no such table. */
export function* columnsOf(table: string, { schema }: ImportSettings): Steps<Column[]> {
  const rows = yield* query<string[]>(COLUMNS, table, schema);
  return rows.map(([name, type, allowsNull]) => ({ name, type, allowsNull: allowsNull === 'y' }));
}

const qualified = (name: string, { schema }: ImportSettings) =>
  `${quoteIdentifier(schema)}.${quoteIdentifier(name)}`;

/** @param survey Finds the type of each column. */
export function* createTable(
  name: string,
  first: FirstRow,
  settings: ImportSettings,
  survey: (hasHeader: boolean) => Steps<string[]>,
): Steps<Destination> {
  if (settings.header === undefined && first.looksLikeData) {
    const cause = 'this looks like the rows below it, so the file may have no header';
    throw csvError(first.file, first.line, cause, 'header');
  }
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
  const types = yield* survey(hasHeader);
  const columns = types.map((type, index) => ({ name: names[index], type, allowsNull: true }));
  const table = qualified(name, settings);
  const definitions = columns.map((column) => `${quoteIdentifier(column.name)} ${column.type}`);
  yield* query(`CREATE TABLE ${table} (${definitions.join(', ')})`);
  return { table, columns, hasHeader, created: true, isPlain: true };
}

const CONSTRAINTS = /primary|unique|null|check|references|default|strict|\bas\b/i;

/** Whether it has no constraint, index or trigger. It errs towards false, as for a column `checked`. */
function* isPlainTable(name: string, { schema }: ImportSettings): Steps<boolean> {
  const objectsIn = (database: string) =>
    `SELECT sql FROM ${quoteIdentifier(database)}.sqlite_schema WHERE tbl_name = ?1 COLLATE NOCASE`;
  const rows = yield* query<[string | null]>(
    `${objectsIn(schema)} UNION ${objectsIn('temp')}`,
    name,
  );
  const definition = rows.length === 1 ? `${rows[0][0]}` : '';
  return definition.startsWith('CREATE TABLE') && !CONSTRAINTS.test(definition);
}

export function* matchColumns(
  name: string,
  all: readonly Column[],
  first: FirstRow,
  settings: ImportSettings,
): Steps<Destination> {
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
  const isPlain = columns.length > 0 && (yield* isPlainTable(name, settings));
  return { table: qualified(name, settings), columns, hasHeader, created: false, isPlain };
}
