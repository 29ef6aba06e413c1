import { describe, expect, test } from 'vitest';
import { isLocked, thrownBy } from '../support/observe';
import { constructed, numbers, opened } from '../support/scratch';

test('pluck, raw and expand replace one another', () => {
  const db = opened().exec('create table t(a, b); insert into t values (1, 2)');
  const statement = db.prepare('select *, 3 as c from t');
  expect(statement.pluck().get()).toBe(1);
  expect(statement.raw().get()).toEqual([1, 2, 3]);
  expect(statement.pluck(false).get()).toEqual([1, 2, 3]);
  expect(statement.expand().get()).toEqual({ t: { a: 1, b: 2 }, $: { c: 3 } });
  expect(statement.expand(false).get()).toEqual({ a: 1, b: 2, c: 3 });
});

test('statements with the same SQL share no settings', () => {
  const db = opened();
  const first = db.prepare('select ? as n').pluck().safeIntegers().bind(1);
  expect(db.prepare('select ? as n').get(2)).toEqual({ n: 2 });
  expect(first.get()).toBe(1n);
});

test('columns names the origin of each column', () => {
  const db = opened().exec('create table t(a varchar(3))');
  expect(db.prepare('select a as b, 1 from t').columns()).toEqual([
    { name: 'b', column: 'a', table: 't', database: 'main', type: 'varchar(3)' },
    { name: '1', column: null, table: null, database: null, type: null },
  ]);
});

test('bind copies buffers, and toString shows the values', () => {
  const bytes = Buffer.from([1]);
  const statement = opened().prepare('select ?, ?');
  expect(`${statement}`).toBe('select ?, ?');
  statement.raw().bind(bytes, "it's");
  bytes[0] = 2;
  expect(statement.get()).toEqual([Buffer.from([1]), "it's"]);
  expect(`${statement}`).toBe("select x'01', 'it''s'");
  expect(() => statement.get(1, 2)).toThrow('already has bound parameters');
});

test('finalize ends the iterator, frees its lock and spares other statements', () => {
  const db = constructed().exec(`create table t as ${numbers(10)}`);
  const [statement, twin] = [db.prepare('select n from t'), db.prepare('select n from t')];
  const rows = statement.iterate();
  rows.next();
  expect(isLocked(db.name)).toBe(true);
  statement[Symbol.dispose]();
  statement.finalize();
  expect(isLocked(db.name)).toBe(false);
  expect(thrownBy(() => rows.next()).code).toBe('FORKLITE_FINALIZED');
  expect(thrownBy(() => statement.get()).code).toBe('FORKLITE_FINALIZED');
  expect(twin.all()).toHaveLength(10);
});

test('a statement cannot be re-entered or finalized from its own function', () => {
  const db = opened();
  const codes = [];
  db.function('f', () => {
    codes.push(thrownBy(() => statement.get()).code, thrownBy(() => statement.finalize()).code);
  });
  const statement = db.prepare('select f()');
  statement.get();
  expect(codes).toEqual(['FORKLITE_BUSY', 'FORKLITE_BUSY']);
});

const executions = {
  run: (statement) => statement.run(),
  runMany: (statement) => statement.runMany([[]]),
  get: (statement) => statement.get(),
  all: (statement) => statement.all(),
  iterate: (statement) => [...statement.iterate()],
  'iterate and break'(statement) {
    for (const _ of statement.iterate()) break;
  },
};

describe.each(Object.entries(executions))('%s throws and leaves no lock', (_, execute) => {
  test('when a deferred constraint fails the commit', () => {
    const db = constructed().exec(`
      create table parent(id integer primary key);
      create table t(id references parent deferrable initially deferred)`);
    const insert = db.prepare('insert into t values (1), (2) returning id');
    expect(thrownBy(() => execute(insert)).code).toBe('SQLITE_CONSTRAINT_FOREIGNKEY');
    expect([db.inTransaction, insert.busy, isLocked(db.name)]).toEqual([false, false, false]);
    expect(db.all('select * from t')).toEqual([]);
  });

  test('when a reader blocks the commit', () => {
    const db = constructed({ timeout: 0 }).exec('create table t(id)');
    const reader = constructed({}, db.name).exec('begin; select * from t');
    const insert = db.prepare('insert into t values (1), (2) returning id');
    expect(thrownBy(() => execute(insert)).code).toBe('SQLITE_BUSY');
    reader.exec('commit');
    expect(isLocked(db.name)).toBe(false);
    expect(db.all('select * from t')).toEqual([]);
  });
});

test.each([
  ['SQLite fails', "json('{')"],
  ['a value is refused', "cast(x'ff' as text)"],
])('all leaves no lock when %s in a late batch', (_, bad) => {
  const db = constructed({ malformedText: 'throw' }).exec(`create table t as ${numbers(20_000)}`);
  const statement = db.prepare(`select iif(n = 9000, ${bad}, n) from t`);
  expect(thrownBy(() => statement.all()).sql).toBe(statement.source);
  expect(isLocked(db.name)).toBe(false);
});
