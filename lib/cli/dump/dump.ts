import type { Database } from '../../api.js';
import { literalOf } from '../format/literal.js';
import { sqlName } from '../format/sql-name.js';
import { terminated, usesAutoincrement } from './definition.js';

interface SchemaObject {
  type: 'table' | 'virtual' | 'internal' | 'index' | 'view' | 'trigger';
  name: string;
  sql: string;
}

/** The first line of a dump, ours or sqlite3's. */
export const DUMP_START = 'PRAGMA foreign_keys=OFF;';

/** A pattern brings a table's indexes and triggers along, and a virtual table's shadow tables. */
const OBJECTS = `
  with shadows as materialized (select name from pragma_table_list where schema = 'main' and type = 'shadow')
  select name, sql, case
      when type != 'table' then type
      when rootpage = 0 then 'virtual'
      when name glob 'sqlite_*' then 'internal'
      else 'table'
    end as type
  from main.sqlite_schema as object
  where sql is not null and (:patterns = '[]' or exists (
    select 1 from json_each(:patterns)
    where tbl_name like value escape '\\'
      or object.name in shadows and object.name like value || '\\_%' escape '\\'
  ))
  order by rowid`;

/** A statement, or the place of a table's INSERT statements. */
export type DumpPart = string | { rowsOf: string };

/** The statements that rebuild `main`, or the tables in it that match any of the LIKE patterns. */
export function* dumpParts(db: Database, patterns: readonly string[]): Generator<DumpPart, void> {
  const objects = db.all(OBJECTS, { patterns: JSON.stringify(patterns) }) as SchemaObject[];
  const ofType = (...types: SchemaObject['type'][]) =>
    objects.filter(({ type }) => types.includes(type));
  const whole = patterns.length === 0;
  const counted = ofType('table').filter(({ sql }) => usesAutoincrement(sql));
  // SQLite makes sqlite_sequence along with such a table. Its other tables we have to make.
  const isMade = ({ name }: SchemaObject) => name === 'sqlite_sequence' && counted.length > 0;
  const writesSchema = ofType('virtual', 'internal').some((object) => !isMade(object));

  yield DUMP_START;
  yield 'BEGIN TRANSACTION;';
  if (whole) yield* headerFields(db);
  if (writesSchema) yield 'PRAGMA writable_schema=ON;';

  for (const { name, sql } of ofType('table')) {
    yield terminated(sql);
    yield { rowsOf: name };
  }
  for (const object of ofType('internal')) {
    if (!isMade(object)) yield terminated(object.sql.replace('TABLE', 'TABLE IF NOT EXISTS'));
    yield `DELETE FROM ${sqlName(object.name)};`;
    yield { rowsOf: object.name };
  }
  if (!whole) for (const { name } of counted) yield* sequenceOf(db, name);
  // CREATE VIRTUAL TABLE would need the module, and would make the shadow tables a second time.
  for (const { name, sql } of ofType('virtual')) {
    const values = ['table', name, name, 0n, sql].map(literalOf).join(',');
    yield `INSERT INTO sqlite_schema(type,name,tbl_name,rootpage,sql) VALUES(${values});`;
  }
  // After the rows, so that no trigger fires and each index is built in one pass.
  for (const { sql } of ofType('index', 'view', 'trigger')) yield terminated(sql);

  if (writesSchema) yield 'PRAGMA writable_schema=RESET;';
  yield 'COMMIT;';
}

function* headerFields(db: Database): Generator<string, void> {
  const defaults = { encoding: 'UTF-8', user_version: 0, application_id: 0 };
  for (const [name, usual] of Object.entries(defaults)) {
    const value = db.pragma(name, { simple: true });
    if (value === usual) continue;
    yield `PRAGMA ${name}=${typeof value === 'string' ? literalOf(value) : value};`;
  }
}

/** Leaves the counters of the target's other tables alone. */
function* sequenceOf(db: Database, table: string): Generator<string, void> {
  const last = db.value('select quote(seq) from main.sqlite_sequence where name = ?', table);
  if (last === undefined) return;
  yield `DELETE FROM sqlite_sequence WHERE name=${literalOf(table)};`;
  yield `INSERT INTO sqlite_sequence VALUES(${literalOf(table)},${last});`;
}
