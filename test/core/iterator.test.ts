import { expect, test } from 'vitest';
import { isLocked, thrownBy } from '../support/observe';
import { constructed, numbers, opened } from '../support/scratch';

const upTo = (count) => Array.from({ length: count }, (_, i) => i + 1);
const withRows = (count, connect = opened) => connect().exec(`create table t as ${numbers(count)}`);

test('yields every row, whatever the size of the result', () => {
  const statement = withRows(2000).prepare('select n from t limit ?').pluck();
  for (const count of [0, 1, 2, 3, 255, 256, 511, 512, 2000]) {
    expect([...statement.iterate(count)]).toEqual(upTo(count));
  }
});

test('an error at row N arrives after the rows before it', () => {
  const statement = withRows(100).prepare("select iif(n = ?, json('{'), n) from t").pluck();
  for (const bad of [1, 2, 5, 8, 77]) {
    const seen = [];
    const error = thrownBy(() => {
      for (const n of statement.iterate(bad)) seen.push(n);
    });
    expect([error.code, seen]).toEqual(['SQLITE_ERROR', upTo(bad - 1)]);
  }
});

test('an error in a row that was only read ahead is never seen', () => {
  const rows = withRows(100).prepare("select iif(n = 6, json('{'), n) from t").pluck().iterate();
  expect(upTo(5).map(() => rows.next().value)).toEqual(upTo(5));
  expect(rows.return()).toEqual({ value: undefined, done: true });
});

test.each([
  ['directly', 'select note(n) from t'],
  ['only from a late row on', 'select iif(n > 40, note(n), n) from t'],
  ['through a view', 'select * from noting'],
  ['in a window', 'select note_each(n) over (rows current row) from t'],
  ['as a virtual table', 'select * from counter'],
])('never runs ahead of a statement that calls JavaScript %s', (_, query) => {
  const db = withRows(100);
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

// The read lock goes when SQLite reaches the end, which shows how far it has run.
function hasFinishedEarly(db, query, count) {
  const rows = db.iterate(query);
  for (let i = 0; i < count; i++) rows.next();
  const finished = !isLocked(db.name);
  rows.return();
  return finished;
}

test('reads ahead on a connection that has functions which the statement does not call', () => {
  const db = withRows(5, constructed).function('unused', () => 1);
  // A tick of the clock can end any one batch early.
  expect(upTo(20).some(() => hasFinishedEarly(db, 'select abs(n) from t', 4))).toBe(true);
});

test('does not read ahead when rows come slowly', () => {
  const slow = 'with recursive c(i) as (select n union all select i + 1 from c where i < 3e5)';
  const query = `select (${slow} select count(*) from c) from t`;
  expect(hasFinishedEarly(withRows(5, constructed), query, 4)).toBe(false);
});

test('a write outside a transaction commits only when its iterator ends', () => {
  const db = withRows(5, constructed);
  expect(hasFinishedEarly(db, 'update t set n = -n returning n', 5)).toBe(false);
  expect(db.value('select sum(n) from t')).toBe(-15);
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

test('other queries between rows leave the rows alone', () => {
  const db = withRows(300);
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
