import { expect, test } from 'vitest';
import { runProgram } from '../support/programs';
import { opened } from '../support/scratch';

const namesOf = (db, query) =>
  db
    .prepare(query)
    .columns()
    .map(({ name }) => name);

test.each([
  ['exec', (db) => db.exec('drop table t')],
  ['a statement', (db) => db.run('/* first */ DROP table t')],
  ['a rollback', (db) => db.exec('rollback')],
  ['a rollback to a savepoint', (db) => db.run('rollback to before')],
  ['a conflict', (db) => expect(() => db.run('insert or rollback into t values (null)')).toThrow()],
])('prepare notices a table that went with %s', (_, remove) => {
  const db = opened().exec('begin; savepoint before; create table t(x not null)');
  db.prepare('select * from t');
  remove(db);
  expect(() => db.prepare('select * from t')).toThrow('no such table');
});

test('prepare notices a detached database and a temporary table that hides another', () => {
  const db = opened().exec("attach '' as other; create table other.o(x); create table t(a)");
  expect([namesOf(db, 'select * from o'), namesOf(db, 'select * from t')]).toEqual([['x'], ['a']]);
  db.exec('detach other; create temp table t(b)');
  expect(() => db.prepare('select * from o')).toThrow('no such table');
  expect(namesOf(db, 'select * from t')).toEqual(['b']);
});

test("prepare notices another connection's change as soon as SQLite has", () => {
  const db = opened().exec('create table t(a); create table u(x)');
  const other = db.prepare('select * from u');
  expect(namesOf(db, 'select * from t')).toEqual(['a']);
  opened({}, db.name).exec('alter table t add column b');
  other.all();
  expect(namesOf(db, 'select * from t')).toEqual(['a', 'b']);
});

test('prepare notices a schema that was reloaded to compile other SQL', () => {
  const db = opened().exec('create table t(a, b)');
  expect(namesOf(db, 'select * from t')).toEqual(['a', 'b']);
  opened({}, db.name).exec('alter table t drop column a; create table u(x)');
  db.prepare('select * from u');
  expect(namesOf(db, 'select * from t')).toEqual(['b']);
});

test('a function registered later takes effect', () => {
  const db = opened().function('f', { varargs: true }, () => 'any');
  expect(db.get('select f(1) as f, abs(-1) as abs')).toEqual({ f: 'any', abs: 1 });
  db.function('f', (_) => 'one').function('abs', (_) => 'mine');
  expect(db.get('select f(1) as f, abs(-1) as abs')).toEqual({ f: 'one', abs: 'mine' });
});

test('a pragma acts, and answers, every time', () => {
  const db = opened();
  for (const value of [0, 1, 0, 1]) {
    db.prepare(`pragma foreign_keys = ${value}`);
    expect(db.value('pragma foreign_keys')).toBe(value);
  }
});

test('the same SQL can be in use several times at once', () => {
  const db = opened();
  const query = 'select value from json_each(?)';
  const pairs = [];
  for (const outer of db.iterate(query, '[1, 2]')) {
    for (const inner of db.iterate(query, '[3, 4]')) pairs.push(outer.value * inner.value);
  }
  expect(pairs).toEqual([3, 4, 6, 8]);

  db.function('factorial', (n) => (n < 2 ? 1 : n * db.value('select factorial(?)', n - 1)));
  expect(db.value('select factorial(?)', 10)).toBe(3_628_800);
});

test('statements and iterators outlive eviction', () => {
  const db = opened();
  const rows = db.prepare('values (1), (2), (3)').pluck().iterate();
  rows.next();
  const kept = Array.from({ length: 3000 }, (_, i) => db.prepare(`select ${i} + ?`).pluck());
  for (const round of [0, 1])
    expect(kept.every((each, i) => each.get(round) === i + round)).toBe(true);
  expect([...rows]).toEqual([2, 3]);
});

// A sanitizer keeps freed memory from being used again, and qemu counts its own.
const unsanitized = test.skipIf(process.env.SANITIZER || process.env.EMULATOR === 'qemu');

unsanitized('memory stays bounded while preparing distinct SQL without yielding', () => {
  // Node 20's size. Later versions let this part of the heap alone grow past 100 MB.
  const nursery = '--max-semi-space-size=16';
  const { stdout } = runProgram(
    ({ open }) => {
      const db = open(':memory:');
      let i = 0;
      const rssAfter = (count) => {
        for (; i < count; i++) db.get(`select :p${i} as c${i}`, { [`p${i}`]: i });
        return process.memoryUsage.rss();
      };
      console.log(JSON.stringify([0, 200_000, 400_000].map(rssAfter)));
    },
    [],
    [nursery],
  );
  const [start, warm, end] = JSON.parse(stdout);
  expect(warm - start).toBeGreaterThan(0);
  // On Node 26 the level is about 103 MB.
  expect(warm - start).toBeLessThan(
    Number.parseInt(process.versions.node, 10) < 26 ? 100e6 : 115e6,
  );
  expect(end - warm).toBeLessThan(40e6);
});

test('what was compiled while foreign keys were deferred is not used afterwards', () => {
  const db = opened().exec(
    'create table parent(id integer primary key); create table child(parent references parent)',
  );
  const insert = (parent) => db.run('insert into child values (?)', parent);
  db.transaction(() => db.exec('pragma defer_foreign_keys = on') && insert(null))();
  db.transaction(() => expect(() => insert(5)).toThrow('FOREIGN KEY'))();
  expect(db.all('select parent from child')).toEqual([{ parent: null }]);
});
