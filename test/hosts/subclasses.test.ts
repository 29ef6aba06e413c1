import { writeFileSync } from 'node:fs';
import Database from 'forklite';
import { exportCsv, importCsv } from 'forklite/csv';
import { createUpdate } from 'forklite/rbu';
import { expect, test } from 'vitest';
import { constructed, scratchFile } from '../support/scratch';

const ORIGINAL =
  `constructor open inTransaction prepare transaction pragma backup serialize function
  aggregate table loadExtension exec close defaultSafeIntegers unsafeMode`.split(/\s+/);
const ADDED = Object.getOwnPropertyNames(Database.prototype).filter(
  (name) => !ORIGINAL.includes(name),
);

class Crowded extends Database {
  constructor() {
    super(':memory:');
    for (const name of ADDED) this[name] = [name];
  }
}

test('a subclass keeps a property under each name that better-sqlite3 leaves free', () => {
  const db = new Crowded();
  expect(ADDED).toEqual(expect.arrayContaining(['changes', 'pid', 'busyTimeout', 'get']));
  expect(ADDED.map((name) => db[name])).toEqual(ADDED.map((name) => [name]));
  db.exec('create table t (n)').function('twice', (n) => 2 * n);
  db.transaction(() => db.prepare('insert into t values (twice(?))').run(2))();
  expect([...db.prepare('select n from t').pluck().iterate()]).toEqual([4]);
  expect(db.close().open).toBe(false);
});

test('each added method works while a subclass has taken all the other names', async () => {
  const db = new Crowded();
  const call = (name, ...args) => Database.prototype[name].apply(db, args);
  const script = 'create table t (n unique); insert into t values (1), (2) returning n';
  expect(call('runScript', script)[1]).toMatchObject({ changes: 2, lastInsertRowid: 2 });
  call('analyze');
  expect(call('statistics')).toMatchObject([{ table: 't', rows: 2 }]);
  expect([call('queryPlan', 'select ?').length, call('queryPlan', 'select ?', 1).length]).toEqual([
    1, 1,
  ]);
  const file = scratchFile('t.csv');
  writeFileSync(file, 'n\n3\n');
  await importCsv(db, file, 't');
  await exportCsv(db, 'select n from t', file);
  createUpdate(scratchFile(), db).table('t');
  expect(call('value', 'select sum(n) from t')).toBe(6);
});

test('a database and a statement take such properties too', () => {
  const db = Object.assign(constructed(), { changes: 'mine' });
  const statement = Object.assign(db.prepare('select ?'), { parameterNames: 1, parameterCount: 0 });
  expect([db.changes, statement.parameterNames, statement.pluck().get(5)]).toEqual(['mine', 1, 5]);
  expect(constructed().changes).toBe(0);
});

test("an integer still sets a subclass's time-outs", () => {
  const db = new (class extends Database {})(':memory:');
  db.busyTimeout = 12;
  expect(db.pragma('busy_timeout', { simple: true })).toBe(12);
});
