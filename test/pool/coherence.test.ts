// The connections of a pool are several, and have to look like one.
import { expect, test } from 'vitest';
import { pooled, rejectionOf } from '../support/pools';

test('a reader compiles against the schema of the last write', async () => {
  const pool = await pooled({ readers: 1 });
  await pool.all('select * from t');
  await pool.exec('alter table t add y');
  expect(await pool.all('select * from t order by 2')).toEqual([]);
});

test('a temporary table from a transaction is found on the writer, or missed at once', async () => {
  const pool = await pooled();
  await pool.transaction((tx) => tx.exec('create temp table notes as select 1 as n'));
  expect(await pool.all('select n from notes')).toEqual([{ n: 1 }]);
  await expect(pool.transaction(() => pool.iterate('select n from notes').next())).rejects.toThrow(
    'no such table',
  );
});

test('a function of SQLite cannot be replaced under an iterator', async () => {
  const pool = await pooled();
  const rows = pool.iterate('select value from generate_series(1)');
  await rows.next();
  expect(() => pool.function('LOWER', (text) => text)).toThrow('cannot be replaced');
  await rows.return();
  await pool.function('lower', (_) => 'mine');
  expect(await pool.value("select lower('A')")).toBe('mine');
});

test('the function replace() does not make a write of a read', async () => {
  const pool = await pooled();
  const read = () => pool.value("with c(s) as (select 'a') select replace(s, 'a', 'b') from c");
  expect(await pool.transaction(read)).toBe('b');
});

test('a write through iterate keeps its place, and gives rows only if it was made', async () => {
  const pool = await pooled();
  await pool.exec('create table child(x references t(x) deferrable initially deferred)');
  const [{ value }] = await Promise.all([
    pool.iterate('insert into t values (1) returning rowid').next(),
    pool.run('insert into t values (2)'),
  ]);
  expect(value).toEqual({ rowid: 1 });
  const orphan = pool.iterate('insert into child values (3) returning x').next();
  expect((await rejectionOf(orphan)).code).toBe('SQLITE_CONSTRAINT_FOREIGNKEY');
});
