import { existsSync } from 'node:fs';
import { applyUpdate, createUpdate } from 'forklite/rbu';
import { expect, test } from 'vitest';
import { rowsOf } from '../support/csv';
import { opened, scratchFile } from '../support/scratch';

test('every kind of table can be changed', async () => {
  const db = opened({ wal: false }).exec(`
    create table "odd ""name"""(a text, b int default (1 + 1), "c d" default 'x', primary key (a, b)) without rowid;
    create table keyless(x);
    create virtual table words using fts5(body);
    insert into "odd ""name""" values ('k', 1, 'old'), ('k', 3, 'gone');
    insert into keyless values (1), (2)`);
  const update = scratchFile('update.db');
  const builder = createUpdate(update, db);
  builder
    .table('odd "name"')
    .insert({ a: '007', b: 2n ** 62n })
    .update({ a: 'k', b: 1, 'c d': null })
    .delete({ a: 'k', b: 3 });
  builder.table('KEYLESS').update({ rowid: 2, x: '02' }).delete({ rowid: 1 });
  builder.table('words').insert({ rowid: 5, body: 'found' });
  builder.finish();
  await applyUpdate(db.name, update);
  expect(['"odd ""name"""', 'keyless', "words('found')"].map((table) => rowsOf(db, table))).toEqual(
    [
      [
        ['007', 2n ** 62n, 'x'],
        ['k', 1, null],
      ],
      [['02']],
      [['found']],
    ],
  );
});

test('mistakes are refused at once, and an unfinished update leaves no file', () => {
  const db = opened().exec('create table t(id integer primary key, x)');
  const update = scratchFile('update.db');
  {
    using builder = createUpdate(update, db);
    const t = builder.table('t').insert({ id: 1 });
    expect(() => builder.table('u')).toThrow('no such table: u');
    expect(() => t.insert({ x: 1 })).toThrow('needs a value for "id"');
    expect(() => t.update({ id: 2, y: 1 })).toThrow('has no column "y"');
    expect(() => t.delete({ id: 1 })).toThrow('already changes the row');
    expect(() => createUpdate(update, db)).toThrow('exists already');
  }
  expect(existsSync(update)).toBe(false);
});

test('an update that is unfinished, or is in the place of its target, is refused', async () => {
  const db = opened({ wal: false }).exec('create table data_points(id integer primary key, x)');
  const update = scratchFile('update.db');
  const builder = createUpdate(update, db);
  builder.table('data_points').insert({ id: 1 });
  await expect(applyUpdate(db.name, update)).rejects.toThrow('update.db is no update');
  builder.finish();
  await expect(applyUpdate(update, db.name)).rejects.toThrow('test.db is no update');
  expect(db.all('select name from sqlite_schema')).toEqual([{ name: 'data_points' }]);
  expect(await applyUpdate(db.name, update)).toEqual({ alreadyApplied: false });
});

test('an update without changes can be applied', async () => {
  const db = opened({ wal: false }).exec('create table t(x); insert into t values (1)');
  const update = scratchFile('update.db');
  createUpdate(update, db).finish();
  await applyUpdate(db.name, update);
  expect(rowsOf(db, 't')).toEqual([[1]]);
});
