import type { Database } from '../core/database.js';
import { quoteIdentifier } from '../sql/identifier.js';
import { auxiliaryName, indexName } from './names.js';
import { jsonPath, type Keys, kindAt, valueAt } from './path.js';
import { runSteps, type Steps } from './steps.js';
import { findTable, type Table } from './table.js';

/** What an index on these fields holds. */
export const indexedColumns = (fields: readonly Keys[]): string =>
  fields.flatMap((keys) => [valueAt(keys), kindAt(keys)]).join(', ');

/** Whether `createIndex` would do nothing. One that a renamed table has taken along does not count. */
export function hasIndex(
  db: Database,
  { collection, fields, unique }: { collection: string; fields: readonly Keys[]; unique: boolean },
): boolean {
  const table = runSteps(db, findTable(collection));
  const names = [true, unique].map((each) => indexName(collection, fields, each));
  const query = 'SELECT 1 FROM sqlite_schema WHERE name IN (?, ?) AND tbl_name = ?';
  return table !== undefined && db.value(query, names, table) !== undefined;
}

export function* createIndex(
  { collection, name }: Table,
  fields: readonly Keys[],
  unique: boolean,
): Steps<void> {
  const [plain, strict] = [false, true].map((each) =>
    quoteIdentifier(indexName(collection, fields, each)),
  );
  const columns = indexedColumns(fields);
  if (unique) {
    yield [`CREATE UNIQUE INDEX IF NOT EXISTS ${strict} ON ${name} (${columns})`];
    yield [`DROP INDEX IF EXISTS ${plain}`];
  } else if (
    !(yield ['SELECT 1 FROM sqlite_schema WHERE name = ?', indexName(collection, fields, true)])
  ) {
    yield [`CREATE INDEX IF NOT EXISTS ${plain} ON ${name} (${columns})`];
  }
}

export function* dropIndex({ collection }: Table, fields: readonly Keys[]): Steps<void> {
  for (const unique of [false, true]) {
    yield [`DROP INDEX IF EXISTS ${quoteIdentifier(indexName(collection, fields, unique))}`];
  }
}

export const searchTable = (collection: string): string => auxiliaryName(collection, 'search');

/** Makes the full-text index cover these fields, and no others. With none, there is no index. */
export function* indexText({ collection, name }: Table, fields: readonly Keys[]): Steps<void> {
  const search = quoteIdentifier(searchTable(collection));
  const columns = fields.map((_, index) => `field${index}`).join(', ');
  const texts = (row: string) =>
    fields.map(
      (keys) =>
        `(SELECT group_concat(atom, ' ') FROM json_tree(${row}.data, ${jsonPath(keys)}) WHERE type = 'text')`,
    );
  const add = (row: string) =>
    `INSERT INTO ${search} (rowid, ${columns}) SELECT ${row}.id, ${texts(row).join(', ')}`;
  const remove = (row: string) => `DELETE FROM ${search} WHERE rowid = ${row}.id`;
  // A row that REPLACE deletes fires no trigger, so an insert removes what may be left of one.
  const bodies = {
    insert: [remove('new'), add('new')],
    update: [remove('old'), add('new')],
    delete: [remove('old')],
  };
  const triggers = Object.entries(bodies).map(([event, body]) => {
    const trigger = quoteIdentifier(auxiliaryName(collection, `search:${event}`));
    return {
      trigger,
      sql: `CREATE TRIGGER ${trigger} AFTER ${event.toUpperCase()} ON ${name} BEGIN\n  ${body.join(';\n  ')};\nEND`,
    };
  });

  if (yield ['SELECT 1 FROM sqlite_schema WHERE sql = ?', triggers[0].sql]) return;
  for (const { trigger } of triggers) yield [`DROP TRIGGER IF EXISTS ${trigger}`];
  yield [`DROP TABLE IF EXISTS ${search}`];
  if (fields.length === 0) return;
  yield [
    `CREATE VIRTUAL TABLE ${search} USING fts5(${columns}, tokenize = 'unicode61 remove_diacritics 2')`,
  ];
  yield [`${add('document')} FROM ${name} AS document`];
  for (const { sql } of triggers) yield [sql];
}
