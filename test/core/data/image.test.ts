import { expect, test } from 'vitest';
import { thrownBy } from '../../support/observe';
import { column, opened } from '../../support/scratch';

const holding = (value) => opened().exec(`create table t(x); insert into t values (${value})`);

test('deserialize replaces a database with a copy, under its statements and not in its file', () => {
  const db = holding(1).function('f', (x) => x * 10);
  const statement = db.prepare('select f(x) from t').pluck();
  const image = holding(2).serialize();
  db.deserialize(image).run('insert into t values (3)');
  image.fill(0);
  expect([statement.all(), column(opened({}, db.name), 'select x from t')]).toEqual([
    [20, 30],
    [1],
  ]);
});

test('deserialize attaches a database that is new, read-only if asked', () => {
  const db = holding(1).deserialize(holding(2).serialize(), { attached: 'o"ther', readonly: true });
  expect(column(db, 'select x from t union all select x from "o""ther".t')).toEqual([1, 2]);
  expect(thrownBy(() => db.run('delete from "o""ther".t')).code).toBe('SQLITE_READONLY');
});

test('deserialize keeps what is there if it cannot go ahead', async () => {
  const db = holding(1);
  const image = holding(2).serialize();
  expect(thrownBy(() => db.deserialize(Buffer.from('not a database at all'))).code).toBe(
    'SQLITE_NOTADB',
  );
  expect(() => db.transaction(() => db.deserialize(image))()).toThrow('inside a transaction');
  await db.backup(`${db.name}.copy`, {
    progress: () => expect(() => db.deserialize(image)).toThrow('being backed up') && undefined,
  });
  expect(column(db, 'select x from t')).toEqual([1]);
});

test('a temporary database that has never been used is empty', () => {
  expect(opened().serialize({ attached: 'temp' })).toHaveLength(0);
});
