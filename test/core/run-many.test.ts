import { expect, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { opened } from '../support/scratch';

const withTable = () => opened().exec('create table t(a unique, b)');
const rowsOf = (db) => db.prepare('select * from t order by rowid').raw().all();
const pairs = (count) => Array.from({ length: count }, (_, i) => [i, `row ${i}`]);

test('takes arrays, objects and single values, and sums the changes', () => {
  const db = withTable();
  expect(db.prepare('insert into t values (?, ?)').runMany(pairs(2))).toEqual({
    changes: 2,
    lastInsertRowid: 2,
  });
  db.prepare('insert into t values (:a, :b)').runMany([{ a: 2, b: null }]);
  db.prepare('insert into t values (?, 0)').runMany(new Set([3]));
  expect(rowsOf(db)).toEqual([...pairs(2), [2, null], [3, 0]]);
  expect(db.prepare('delete from t').runMany([]).changes).toBe(0);
});

test('keeps every value through many batches, large values and callbacks', () => {
  const db = withTable().function('same', (x) => x);
  const rows = pairs(3000).map(([a, b]) => [a, a % 500 === 0 ? b.repeat(50_000) : b]);
  db.prepare('insert into t values (same(?), same(?))').runMany(rows);
  expect(rowsOf(db)).toEqual(rows);
});

test.each([
  ['a constraint', [0, ''], 'SQLITE_CONSTRAINT_UNIQUE'],
  ['a bad value', [Symbol(), ''], 'FORKLITE_INVALID_VALUE'],
  ['too few values', [1], 'FORKLITE_PARAMETERS'],
])('keeps nothing after %s, and names the row', (_, bad, code) => {
  const db = withTable();
  const insert = db.prepare('insert into t values (?, ?)');
  expect(thrownBy(() => insert.runMany(pairs(1000).with(700, bad)))).toMatchObject({
    code,
    index: 700,
  });
  expect([rowsOf(db), db.inTransaction]).toEqual([[], false]);
});

test('inside a transaction, a failure undoes only its own rows', () => {
  const db = withTable().exec('begin; insert into t values (5, 5)');
  expect(() => db.prepare('insert into t values (?, ?)').runMany(pairs(9))).toThrow('UNIQUE');
  expect([rowsOf(db), db.inTransaction]).toEqual([[[5, 5]], true]);
});

test('a generator may reuse its buffer, see earlier rows, and throw', () => {
  const db = withTable();
  const insert = db.prepare('insert into t values (?, ?)');
  const failure = new Error('source');
  function* source(fails) {
    const bytes = Buffer.alloc(1);
    for (bytes[0] = 0; bytes[0] < 2; bytes[0]++) yield [bytes, db.value('select count(*) from t')];
    if (fails) throw failure;
  }
  expect(thrownBy(() => insert.runMany(source(true)))).toBe(failure);
  insert.runMany(source(false));
  expect(rowsOf(db)).toEqual([0, 1].map((n) => [Buffer.from([n]), n]));
});

test('refuses what is not a collection of rows', () => {
  const insert = withTable().prepare('insert into t values (?, 0)');
  for (const rows of ['abc', null, { a: 1 }])
    expect(() => insert.runMany(rows)).toThrow('iterable');
});
