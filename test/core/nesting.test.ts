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
    ['pragma behind a comment', (db) => db.prepare('pragma /*;*/ writable_schema = reset')],
    ['explained pragma', (db) => db.explain('pragma writable_schema = reset')],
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

test("a write to a temporary table stops if its function finds another connection's new schema", () => {
  const db = withRows().exec('create temp table s(n integer) strict');
  db.function('f', () => db.value('select count(*) from t'));
  opened({}, db.name).exec('create table other(x)');
  expect(thrownBy(() => db.run('insert into s values (f())')).code).toBe('SQLITE_SCHEMA');
  expect(db.run('insert into s values (f())').changes).toBe(1);
});

describe('inside the iteration of a write', () => {
  test.each([
    ['a statement', (db) => db.run('insert into t values (3)')],
    ['a statement that returns rows', (db) => db.get('insert into t values (3) returning n')],
    ['another iteration', (db) => [...db.iterate('insert into t values (3) returning n')]],
    ['a transaction', (db) => db.transaction(() => db.run('insert into t values (3)'))()],
  ])('%s is committed when it returns', (_, write) => {
    const db = withRows();
    const rows = db.prepare('update t set n = n * 10 returning n').pluck().iterate();
    rows.next();
    write(db);
    expect([storedIn(db), [...rows]]).toEqual([[10, 20, 3], [20]]);
  });

  test.each(['next', 'return'])('a failure of the first write comes out of %s', (method) => {
    const db = withRows().exec('create table c(x references u(x) deferrable initially deferred)');
    const rows = db.iterate('insert into c values (1) returning x');
    rows.next();
    db.run('insert into t values (3)');
    expect(thrownBy(() => rows[method]()).code).toBe('SQLITE_CONSTRAINT_FOREIGNKEY');
    expect(storedIn(db)).toEqual([1, 2, 3]);
  });
});

describe.each(['', 'begin'])('with a write left open or failed in a callback (%s)', (begin) => {
  const finish = (db) => db.exec(db.inTransaction ? 'commit' : '');

  test('a statement that throws leaves nothing', () => {
    const db = withRows().exec(begin);
    db.function(
      'f',
      (n) =>
        db.iterate('insert into u values (?) returning x', n).next() &&
        JSON.parse(n === 2 ? '{' : '9'),
    );
    expect(() => db.run('insert into t select f(n) from t')).toThrow(SyntaxError);
    expect(storedIn(finish(db.close().reopen()))).toEqual([1, 2]);
  });

  test('the part of a nested write that came before its exception is not committed', () => {
    const db = withRows().table('g', {
      columns: ['n'],
      *rows() {
        yield [7];
        JSON.parse('{');
      },
    });
    db.function('f', () => thrownBy(() => db.run('insert into t select n from g')) && 1).exec(
      begin,
    );
    expect(thrownBy(() => db.run('insert into u values (f())')).code).toBe('SQLITE_ABORT');
    expect(storedIn(finish(db))).toEqual([1, 2]);
  });

  test('a table is not created by a statement that throws', () => {
    const db = withRows().table('g', {
      columns: ['n'],
      *rows() {
        try {
          yield [7];
        } finally {
          JSON.parse('{');
        }
      },
    });
    expect(() => db.exec(`${begin}; create table made as select * from g limit 1`)).toThrow(
      SyntaxError,
    );
    expect(() => finish(db).all('select * from made')).toThrow('no such table');
  });
});

test('a nested transaction that fails with a write under way spares the one around it', () => {
  const db = withRows();
  const inner = db.transaction(
    () => db.iterate('insert into t values (8), (9) returning n').next() && JSON.parse('{'),
  );
  db.transaction(() => db.run('insert into t values (3)') && expect(inner).toThrow(SyntaxError))();
  expect(storedIn(db)).toEqual([1, 2, 3]);
});
