import { writeFileSync } from 'node:fs';
import { enableCsv, importCsv } from 'forklite/csv';
import { opened, scratchFile } from './scratch';

export function csvFile(content) {
  const file = scratchFile('data.csv');
  writeFileSync(file, content);
  return file;
}

export const rowsOf = (db, table = 't') => db.prepare(`select * from ${table}`).raw().all();

/** The rows, as objects, of a new table that this is imported into. */
export function imported(content, options = {}) {
  const db = opened({}, ':memory:');
  importCsv(db, csvFile(content), 't', options);
  return db.all('select * from t');
}

export function withCsv(file = ':memory:') {
  const db = opened({}, file);
  enableCsv(db);
  return db;
}

/** The same through the virtual table. */
export function queried(content, args = '') {
  return withCsv()
    .exec(
      `create virtual table t using csv(filename='${csvFile(content)}', header${args && `, ${args}`})`,
    )
    .all('select * from t');
}
