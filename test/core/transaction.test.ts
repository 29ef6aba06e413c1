import { expect, test } from 'vitest';
import { isLocked, thrownBy } from '../support/observe';
import { constructed, opened } from '../support/scratch';

const withTable = (connect = opened) => connect().exec('create table t(x unique)');
const valuesIn = (db) => db.prepare('select x from t').pluck().all();

test('passes on this, the arguments and the result, and commits', () => {
  const db = withTable();
  const owner = {
    base: 10,
    add: db.transaction(function (x) {
      return db.run('insert into t values (?)', this.base + x).changes;
    }),
  };
  expect(owner.add(1)).toBe(1);
  expect(valuesIn(opened({}, db.name))).toEqual([11]);
});

test('a nested failure undoes only the inner work', () => {
  const db = withTable();
  const failure = { any: 'value' };
  const inner = db.transaction((x, fails) => {
    db.run('insert into t values (?)', x);
    if (fails) throw failure;
  });
  db.transaction(() => {
    inner(1);
    expect(thrownBy(() => inner(2, true))).toBe(failure);
    inner(3);
  })();
  expect(valuesIn(db)).toEqual([1, 3]);
});

test('each mode takes its own lock', () => {
  const db = withTable(constructed);
  const other = constructed({ timeout: 0 }, db.name);
  const can = (sql) => {
    try {
      return Boolean(other.exec(sql));
    } catch {
      return false;
    }
  };
  const probe = db.transaction(() => [can('select * from t'), can('begin immediate; rollback')]);
  expect(probe.deferred()).toEqual([true, true]);
  expect(probe.immediate()).toEqual([true, false]);
  expect(probe.deferred.exclusive()).toEqual([false, false]);
});

test('the default mode works on a read-only connection', () => {
  const db = opened({ readonly: true }, withTable().name);
  expect(db.transaction(() => valuesIn(db))()).toEqual([]);
});

test('an async function is refused and rolled back', () => {
  const db = withTable();
  expect(db.transaction(async () => db.run('insert into t values (1)'))).toThrow('promise');
  expect(valuesIn(db)).toEqual([]);
});

test('the first error comes out when SQLite has already rolled back', () => {
  const db = withTable();
  const conflict = db.transaction(() => db.exec('insert or rollback into t values (1), (1)'));
  expect(thrownBy(db.transaction(conflict)).code).toBe('SQLITE_CONSTRAINT_UNIQUE');
  expect(db.inTransaction).toBe(false);
});

test('it rolls back even if the function left an iterator open', () => {
  const db = withTable(constructed);
  let rows = null;
  const work = db.transaction(() => {
    db.run('insert into t values (1)');
    rows = db.iterate('values (1), (2)');
    rows.next();
  });
  expect(thrownBy(work).code).toBe('FORKLITE_BUSY');
  rows.return();
  expect([valuesIn(db), isLocked(db.name)]).toEqual([[], false]);
});

test.each([
  ['run', (db) => db.run('insert into t values (2)')],
  ['exec', (db) => db.exec('begin; insert into t values (2); commit')],
  ['RETURNING', (db) => db.get('insert into t values (2) returning x')],
  ['an iterator that was made before', (_, rows) => rows.next()],
  ['runMany', (db) => db.prepare('insert into t values (?)').runMany([2])],
  ['a nested transaction', (db) => db.transaction(() => db.run('insert into t values (2)'))()],
  ['a pragma', (db) => db.pragma('user_version = 1')],
  ['a pragma that passes for a read', (db) => db.all('pragma optimize')],
  ['a blob', (db) => db.openBlob('t', 'x', 1, { writable: true })],
])('after SQLite has ended the transaction, its function cannot write by %s', (_, write) => {
  const db = opened().exec("create table t(x unique); insert into t values (x'00')");
  const work = db.transaction(() => {
    db.run('insert into t values (1)');
    const rows = db.iterate('insert into t values (2) returning x');
    expect(() => db.run('insert or rollback into t values (1)')).toThrow('UNIQUE');
    expect(thrownBy(() => write(db, rows)).code).toBe('SQLITE_ABORT_ROLLBACK');
    rows.return();
    expect(db.value('select count(*) from t')).toBe(1);
  });
  expect(thrownBy(work).code).toBe('SQLITE_ABORT_ROLLBACK');
  expect([db.value('select count(*) from t'), db.inTransaction]).toEqual([1, false]);
  db.transaction(() => db.run('insert into t values (3)'))();
  expect(db.value('select count(*) from t')).toBe(2);
});

test('a function may still end its transaction itself, and begin another', () => {
  const db = opened().exec('create table t(x)');
  db.transaction(() => {
    db.exec('insert into t values (1); rollback');
    expect(() => db.run('insert into t(rowid) values (1), (1)')).toThrow('UNIQUE');
    db.exec('begin; insert into t values (2)');
  })();
  expect(db.all('select x from t')).toEqual([{ x: 2 }]);
});

test('a script stops where one of its callbacks has lost the transaction', () => {
  const db = withTable();
  db.function('attempt', () => thrownBy(() => db.run('insert or rollback into t values (1)')).code);
  const work = db.transaction(() =>
    db.exec('insert into t values (1); select attempt(); insert into t values (2)'),
  );
  expect([thrownBy(work).code, valuesIn(db)]).toEqual(['SQLITE_ABORT_ROLLBACK', []]);
});
