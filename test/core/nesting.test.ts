// What one statement may not do to another that is under way.
import { describe, expect, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { opened } from '../support/scratch';

const withRows = () =>
  opened().exec(
    `create table t(n integer) strict; create table u(x unique); insert into t values (1), (2)`,
  );
const storedIn = (db) => opened({}, db.name).prepare('select n from t').pluck().all();

describe.each(['', 'begin'])('a function of a statement that writes (%s)', (begin) => {
  test.each([
    ['rollback', (db) => db.exec('rollback')],
    ['transaction', (db) => db.transaction(() => {})()],
    ['alter table', (db) => db.exec('alter table u add column y')],
    ['pragma', (db) => db.prepare('pragma writable_schema = reset')],
  ])('is refused a %s, and the write is kept', (_, attempt) => {
    const db = withRows();
    const codes = new Set();
    db.function('f', (n) => codes.add(thrownBy(() => attempt(db)).code) && n + 2);
    db.exec(`${begin}; insert into t select f(n) from t; ${begin && 'commit'}`);
    expect([[...codes], storedIn(db)]).toEqual([['FORKLITE_BUSY'], [1, 2, 3, 4]]);
  });

  test('stops the statement if it causes a rollback, even one that it catches', () => {
    const db = withRows();
    db.function(
      'f',
      (n) => thrownBy(() => db.run('insert or rollback into u values (1), (1)')) && n,
    );
    const error = thrownBy(() => db.exec(`${begin}; insert into t select f(n) from t`));
    expect(error.code).toBe('SQLITE_ABORT_ROLLBACK');
    db.run('insert into t values (9)');
    expect(storedIn(db)).toEqual([1, 2, 9]);
  });
});

test('a function may look at the schema', () => {
  const db = withRows();
  expect(db.function('f', () => db.pragma('table_info(t)').length).value('select f()')).toBe(1);
});

test('no transaction can begin inside the iteration of a write, and the write is kept', () => {
  const db = withRows();
  for (const _ of db.iterate('update t set n = n * 10 returning n')) {
    expect(thrownBy(db.transaction(() => {})).code).toBe('FORKLITE_BUSY');
  }
  expect(storedIn(db)).toEqual([10, 20]);
});

test('the iteration of a write fails if a rollback has undone it', () => {
  const db = withRows();
  const error = thrownBy(() => {
    for (const _ of db.iterate('update t set n = n * 10 returning n')) {
      thrownBy(() => db.run('insert or rollback into u values (1), (1)'));
    }
  });
  expect([error.code, storedIn(db)]).toEqual(['SQLITE_ABORT_ROLLBACK', [1, 2]]);
});
