import Database, { open } from 'forklite';
import { expect, test } from 'vitest';
import { isLocked, thrownBy } from '../support/observe';
import { Peer } from '../support/peer';
import { runProgram } from '../support/programs';
import { constructed, numbers, opened } from '../support/scratch';

const upTo = (count) => Array.from({ length: count }, (_, i) => i + 1);
const withRows = (count, connect = opened) => connect().exec(`create table t as ${numbers(count)}`);

test('yields every row, whatever the size of the result', () => {
  const statement = withRows(2000, constructed).prepare('select n from t limit ?').pluck();
  for (const count of [0, 1, 2, 3, 255, 256, 511, 512, 2000]) {
    expect([...statement.iterate(count)]).toEqual(upTo(count));
  }
});

test('an error at row N arrives after the rows before it', () => {
  const statement = withRows(100, constructed)
    .prepare("select iif(n = ?, json('{'), n) from t")
    .pluck();
  for (const bad of [1, 2, 5, 8, 77]) {
    const seen = [];
    const error = thrownBy(() => {
      for (const n of statement.iterate(bad)) seen.push(n);
    });
    expect([error.code, seen]).toEqual(['SQLITE_ERROR', upTo(bad - 1)]);
  }
});

test('an error in a row that was only read ahead is never seen', () => {
  const rows = withRows(100, constructed)
    .prepare("select iif(n = 14, json('{'), n) from t")
    .pluck()
    .iterate();
  expect(upTo(13).map(() => rows.next().value)).toEqual(upTo(13));
  expect(rows.return()).toEqual({ value: undefined, done: true });
});

test.each([
  ['directly', 'select note(n) from t'],
  ['only from a late row on', 'select iif(n > 40, note(n), n) from t'],
  ['through a view', 'select * from noting'],
  ['in a window', 'select note_each(n) over (rows current row) from t'],
  ['as a virtual table', 'select * from counter'],
])('never runs ahead of a statement that calls JavaScript %s', (_, query) => {
  const db = withRows(100, constructed);
  let latest = 0;
  const note = (n) => {
    latest = n;
    return n;
  };
  db.function('NOTE', note).exec('create view noting as select note(n) from t');
  db.aggregate('note_each', { step: (_, n) => n, inverse() {}, result: note });
  db.table('counter', {
    columns: ['n'],
    *rows() {
      for (const n of upTo(100)) yield [note(n)];
    },
  });
  for (const n of db.prepare(query).pluck().iterate()) expect(latest).toBeLessThanOrEqual(n);
  expect(latest).toBe(100);
});

// Each row holds the time at which SQLite computed it, which shows how far SQLite has run.
const now = "unixepoch('subsec', (t.n * 0) || ' seconds') * 1000";

function readsAhead(db, query) {
  const rows = db.prepare(query.replace('now', now)).pluck().iterate();
  let ahead = false;
  for (let i = 0; i < 24; i++) {
    const asked = Date.now();
    ahead ||= rows.next().value < asked - 1;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3);
  }
  rows.return();
  return ahead;
}

test.each([
  ['select now from t', true],
  ['select now, n from t where rowid between 5 and 90 order by rowid desc limit 50 offset 2', true],
  ['select now, iif(n > 3, 1, 2) from t indexed by by_n where n > 0', true],
  ['select now, random() from t', false],
  ['select now from t where n % 2', false],
  ['select now from t, t as u', false],
  ['select now, (select sum(n) from t as u where u.n < t.n) from t', false],
  [`select now from (${numbers(100)}) as t`, false],
  ['select now, length(hex(zeroblob(2e7 + n))) from t', false],
])('%s is read ahead: %s', (query, expected) => {
  const db = withRows(100, constructed)
    .function('unused', () => 1)
    .exec('create index by_n on t(n)');
  expect(readsAhead(db, query)).toBe(expected);
});

test.each([
  ['is reentrant', () => withRows(100)],
  ['is in unsafe mode', () => withRows(100, constructed).unsafeMode()],
  [
    'has uncommitted writes',
    () => withRows(100, constructed).exec('begin; delete from t where n = 1'),
  ],
  [
    'has a write with RETURNING',
    () => withRows(100, constructed).prepare('delete from t returning n').database,
  ],
])('a scan is not read ahead on a connection that %s', (_, connect) => {
  expect(readsAhead(connect(), 'select now from t')).toBe(false);
});

test.each(['', 'limit 90'])('sorted rows are read ahead wherever they are %s', (limit) => {
  const statement = withRows(100).prepare(`select n from t order by -n ${limit}`);
  const rows = statement.iterate();
  // A tick of the clock ends a batch early, so their number varies.
  const work = upTo(80).map(() => rows.next() && statement.counters().instructions);
  expect(new Set(work).size).toBeLessThan(40);
});

test('a row that never comes is never waited for unasked', () => {
  const { stdout } = runProgram(
    ({ open }, endless) => {
      const db = open(':memory:').exec('create table t(x)');
      for (const { n } of db.iterate(
        `select n from (${endless}), (select count(*) from t) where n <= 50`,
      )) {
        if (n === 50) break;
      }
      console.log('done');
    },
    [numbers('9e999')],
  );
  expect(stdout).toBe('done');
});

test.each([opened, constructed])(
  'the snapshot lasts until the last row has been taken',
  (connect) => {
    const db = withRows(40, connect).exec('pragma journal_mode = wal');
    const other = opened({}, db.name);
    for (const _ of db.iterate('select n from t')) {
      other.run('delete from t');
      expect(db.value('select count(*) from t')).toBe(40);
    }
    expect(db.value('select count(*) from t')).toBe(0);
  },
);

test('the lock goes as soon as the loop is left', () => {
  const db = withRows(40, constructed);
  for (const { n } of db.iterate('select n from t')) if (n === 39) break;
  expect(isLocked(db.name)).toBe(false);
});

test('a loop that writes sees its own writes', () => {
  const db = withRows(50);
  const seen = [];
  for (const { n } of db.iterate('select n from t')) {
    seen.push(n);
    db.run('delete from t where n = ?', n + 1);
  }
  expect(seen).toEqual(upTo(50).filter((n) => n % 2 === 1));
});

test.each([
  'select n from t',
  'select n from t where rowid > 3 limit 40',
  'select n from t order by rowid desc',
  'select n from t order by -n',
])('%s shows a first write at any row, as it does in better-sqlite3', (query) => {
  const writes = ['delete from t', 'update t set n = n + 100', 'insert into t values (0)'];
  for (const write of writes) {
    for (const at of [1, 5, 9, 16, 17, 29, 30]) {
      const [ours, theirs] = [open(':memory:'), new Peer(':memory:').unsafeMode()].map((db) => {
        const seen = [];
        db.exec(`create table t as ${numbers(30)}`);
        for (const n of db.prepare(query).pluck().iterate())
          if (seen.push(n) === at) db.exec(write);
        return seen;
      });
      expect(ours).toEqual(theirs);
    }
  }
});

test('each row comes once, although the loop changes the best plan and then writes', () => {
  const db = opened().exec(`create table t(id integer primary key, shop, price, name);
    create index by_shop on t(shop, price); create table log(x);
    insert into t select value, 1, -value, '' from generate_series(1, 1000)`);
  const ids = [];
  for (const { id } of db.iterate('select id, name from t where shop = 1')) {
    if (ids.push(id) !== 100) continue;
    db.all('pragma optimize');
    db.run('insert into log values (1)');
  }
  expect(ids).toEqual(upTo(1000).reverse());
});

test('what SQLite computes once for a query stays the same after a write', () => {
  const db = withRows(200).exec('create table log(x)');
  const values = new Set();
  for (const { n, once } of db.iterate('select n, (select hex(random())) as once from t')) {
    values.add(once);
    if (n === 50) db.run('insert into log values (1)');
  }
  expect(values.size).toBe(1);
});

test('a deleted row does not come when a bound value has chosen the index', () => {
  const db = withRows(200).exec(`alter table t add done default 0;
    create index pending on t(n) where done = 0`);
  const seen = [];
  for (const { n } of db.iterate('select n from t where done = ? order by n', 0)) {
    if (seen.push(n) === 20) db.run('delete from t where n > 20');
  }
  expect(seen).toEqual(upTo(20));
});

test('under new Database(), a write that gets past an iterator never changes rows that it holds', () => {
  const db = new Database(':memory:').exec(`create table t as ${numbers(100)};
    create table log(x); create table feed(x); create table blobs as select zeroblob(1) as b;
    create trigger feeding after insert on feed begin delete from t; end`);
  const seen = [];
  for (const { n } of db.iterate('select n from t')) {
    if (seen.push(n) !== 20) continue;
    expect(db.value('insert into log values (7) returning x')).toBe(7);
    const writes = [
      () => db.all('delete from t where n > 20 returning n'),
      () => db.get('insert into feed values (1) returning x'),
      () => db.unsafeMode().exec('delete from t'),
      () => {
        using blob = db.openBlob('blobs', 'b', 1, { writable: true });
        blob.write(Buffer.of(1));
      },
    ];
    expect(writes.map((write) => thrownBy(write).code)).toEqual(writes.map(() => 'FORKLITE_BUSY'));
  }
  expect([seen, db.value('select count(*) from t')]).toEqual([upTo(100), 100]);
});

test('under new Database(), a write with RETURNING that was prepared before shows in the rows', () => {
  const db = withRows(100, constructed);
  const remove = db.prepare('delete from t where n > 20 returning n');
  const seen = [];
  for (const { n } of db.iterate('select n from t')) if (seen.push(n) === 20) remove.all();
  expect(seen).toEqual(upTo(20));
});

test('other queries between rows leave the rows alone', () => {
  const db = withRows(300, constructed);
  for (const { n, text } of db.iterate("select n, printf('%020d', n) as text from t")) {
    db.all("select printf('%040d', 0) from t limit 20");
    expect(text).toBe(`${n}`.padStart(20, '0'));
  }
});

test('cannot be advanced or ended from its own function', () => {
  const db = opened();
  db.function(
    'f',
    () => `${thrownBy(() => rows.next()).code} ${thrownBy(() => rows.return()).code}`,
  );
  const rows = db.prepare('select f()').pluck().iterate();
  expect([...rows]).toEqual(['FORKLITE_BUSY FORKLITE_BUSY']);
});
