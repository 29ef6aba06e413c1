// A write whose callback fails is undone whole, and the driver's means of doing so do not show.
import { describe, expect, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { pooled } from '../support/pools';
import { column, opened } from '../support/scratch';

const USERS = `create table users(id integer primary key, email unique, name);
  insert into users values (1, 'a', 'Ada'), (2, 'b', 'Alan'); create table log(x)`;
const INDEX = 'create index by_name on users(checked(name))';
const STATE = `select (select group_concat(name) from (select name from users not indexed order by id)),
  (select count(*) from log), (select group_concat(integrity_check) from pragma_integrity_check)`;

/** A function that throws for `refused`, while that is set. */
function checker() {
  const state = {
    refused: undefined,
    checked(name) {
      if (name === state.refused) throw new Error('refused');
      return name;
    },
  };
  return state;
}

describe.each([
  [INDEX, "replace into users(email, name) values ('a', 'Bad')", 'Bad'],
  [INDEX, 'delete from users where id = 1', 'Ada'],
  [INDEX, "update users set name = 'Bad' where id = 1", 'Ada'],
  [`${INDEX} where checked(email) > ''`, 'delete from users where id = 1', 'a'],
  [
    'create trigger gone after delete on users begin select checked(old.name); end',
    'delete from users where id = 1',
    'Ada',
  ],
  ['select 1', "insert into users values (3, 'c', 'Bad') returning checked(name)", 'Bad'],
])('with "%s", %s', (schema, write, refused) => {
  const intact = ['Ada,Alan', 1, 'ok'];

  test('on a database', () => {
    const check = checker();
    const db = opened().function('checked', { deterministic: true }, check.checked);
    db.exec(`${USERS}; ${schema}; begin; insert into log values (1)`);
    check.refused = refused;
    expect(() => db.run(write)).toThrow('refused');
    check.refused = undefined;
    expect(db.exec('commit').prepare(STATE).raw().get()).toEqual(intact);
  });

  test('when another connection has changed the schema since it last ran', () => {
    const check = checker();
    const db = opened().function('checked', { deterministic: true }, check.checked);
    const statement = db.exec(USERS).prepare(write);
    db.exec('begin');
    statement.run();
    db.exec('rollback');
    opened({}, db.name).function('checked', { deterministic: true }, check.checked).exec(schema);
    db.exec('begin');
    check.refused = refused;
    expect(() => statement.run()).toThrow('refused');
    check.refused = undefined;
    db.exec('insert into log values (1); commit');
    expect(db.prepare(STATE).raw().get()).toEqual(intact);
  });

  test('in a callback of another write', () => {
    const check = checker();
    const db = opened().function('checked', { deterministic: true }, check.checked);
    db.function('attempt', () => thrownBy(() => db.run(write)).message);
    db.exec(`${USERS}; ${schema}`);
    check.refused = refused;
    db.run('insert into log values (attempt())');
    check.refused = undefined;
    expect(db.prepare(STATE).raw().get()).toEqual(intact);
  });

  test('on a pool', async () => {
    const check = checker();
    const pool = await pooled();
    await pool.function('checked', { deterministic: true }, check.checked);
    await pool.exec(`${USERS}; ${schema}`);
    await pool.transaction(async (tx) => {
      await tx.run('insert into log values (1)');
      check.refused = refused;
      await expect(tx.run(write)).rejects.toThrow('refused');
      check.refused = undefined;
    });
    expect(Object.values(await pool.get(STATE))).toEqual(intact);
  });
});

test("a function that only a virtual table's own SQL calls is covered too", () => {
  const check = checker();
  const db = opened().function('checked', { innocuous: true }, check.checked);
  db.exec(`${USERS}; create view names as select id, checked(name) as name from users;
    create virtual table search using fts5(name, content = names, content_rowid = id);
    begin; insert into search(search) values ('rebuild')`);
  check.refused = 'Alan';
  expect(() => db.run("insert into search(search) values ('rebuild')")).toThrow('refused');
  expect(column(db.exec('commit'), "select rowid from search('ada OR alan')")).toEqual([1, 2]);
});

test.each([
  [
    'a trigger',
    'create trigger added after insert on search_docsize begin select checked(new.id); end',
  ],
  [
    'a temporary trigger',
    'create temp trigger added after insert on search_docsize begin select checked(new.id); end',
  ],
  ['an index', 'create index added on search_docsize(checked(id))'],
])('so is one in %s that has been added to a shadow table', (_, addition) => {
  const check = checker();
  const db = opened().unsafeMode().function('checked', { deterministic: true }, check.checked);
  const insert = db
    .exec('create virtual table search using fts5(x)')
    .prepare("insert into search values ('a')");
  db.exec('begin');
  insert.run();
  db.exec(addition);
  check.refused = 2;
  expect(() => insert.run()).toThrow('refused');
  expect(column(db.exec('commit'), 'select id from search_content')).toEqual([1]);
  expect(db.value('pragma integrity_check')).toBe('ok');
});

test('a function costs a plain FTS5 table no savepoint, for which it would write a segment', () => {
  const db = opened()
    .function('unrelated', () => 1)
    .exec('create virtual table search using fts5(x)');
  db.prepare('insert into search values (?)').runMany(['a', 'b', 'c']);
  expect(db.value('select count(distinct segid) from search_idx')).toBe(1);
});

describe('with a trigger that feeds an FTS5 table', () => {
  const NOTES = `create table notes(id integer primary key, body); create table log(x);
    create virtual table search using fts5(body);
    create trigger indexed after insert on notes begin
      insert into search(rowid, body) values (new.id + 100, new.body);
    end`;
  const INSERT = "insert into notes(body) values ('one'), ('two'), ('three')";
  const countersOf = (db) => [db.changes, db.lastInsertRowid, db.totalChanges];

  test('the savepoint for a listener does not show in the counters', () => {
    const [plain, listening] = [opened(), opened()].map((db) => db.exec(`${NOTES}; begin`));
    listening.on('update', () => {});
    expect(listening.run(INSERT)).toEqual(plain.run(INSERT));
    expect(countersOf(listening)).toEqual(countersOf(plain));
  });

  test('nor does the one for a function', () => {
    const db = opened().function('same', (x) => x);
    db.exec(`${NOTES}; begin; ${INSERT}`);
    db.run('insert into log values (same(changes()))');
    expect(db.value('select x from log')).toBe(3);
  });

  test('nor do the transactions of runMany and db.transaction', () => {
    const db = opened().exec(NOTES);
    const insert = db.transaction(() => db.run(INSERT));
    expect(db.prepare(INSERT).runMany([[], []])).toEqual({ changes: 6, lastInsertRowid: 6 });
    expect([db.changes, insert() && db.changes]).toEqual([3, 3]);
    expect(db.transaction(() => insert() && db.changes)()).toBe(3);
  });

  test('nor those of a pool', async () => {
    const pool = await pooled({ readers: 0 });
    await pool.exec(NOTES);
    const results = await Promise.all([pool.run(INSERT), pool.run(INSERT)]);
    expect(results.map(({ changes }) => changes)).toEqual([3, 3]);
    expect(await pool.value('select changes()')).toBe(3);
    await pool.transaction((tx) => tx.run(INSERT));
    expect(await pool.value('select changes()')).toBe(3);
  });
});

test('a write that has been undone has changed no rows', () => {
  const db = opened().exec(`${USERS}; begin`);
  const before = db.totalChanges;
  db.on('update', () => {
    throw new Error('refused');
  });
  expect(() => db.run('insert into log values (1), (2)')).toThrow('refused');
  expect([db.changes, db.totalChanges]).toEqual([0, before]);
});

test("a row listener does not turn OR FAIL on an FTS5 table's trigger into a rollback", () => {
  const db = opened().exec(`create table t(a unique); create virtual table search using fts5(a);
    create trigger indexed after insert on t begin insert into search values (new.a); end;
    insert into t values (1)`);
  db.on('update', () => {});
  db.exec('begin; insert into t values (5)');
  expect(() => db.run('insert or fail into t values (2), (1)')).toThrow('UNIQUE');
  expect(column(db.exec('commit'), 'select a from t order by a')).toEqual([1, 2, 5]);
});
