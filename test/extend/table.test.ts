import { expect, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { opened } from '../support/scratch';

const range = {
  columns: ['n'],
  parameters: ['start', 'stop'],
  *rows(start, stop = start + 1) {
    for (let n = start; n <= stop; n++) yield n % 2 ? [n] : { n };
  },
};
const column = (db, query) => db.prepare(query).pluck().all();

test('parameters are hidden columns, in any order and optional', () => {
  const db = opened().table('range', range);
  expect(column(db, 'select * from range(1, 3)')).toEqual([1, 2, 3]);
  expect(column(db, 'select n + stop from range where stop = 2 and start = 1')).toEqual([3, 4]);
  expect(column(db, 'select * from range(5)')).toEqual([5, 6]);
  expect(column(db, 'select * from range(null, 3)')).toEqual([]);
  expect(() => db.prepare('select * from range where start > 1')).toThrow("'=' operator");
});

test('cursors on one table do not disturb each other', () => {
  const db = opened().table('range', range);
  expect(column(db, 'select a.n * 10 + b.n from range(1, 2) a, range(a.n, 2) b')).toEqual([
    11, 12, 22,
  ]);
});

test('a factory makes a table for each CREATE, with any column name', () => {
  const db = opened().table('constant', function (text) {
    const row = [`${this.module} ${this.database} ${this.table} ${text}`];
    return {
      columns: ['a"); drop'],
      *rows() {
        yield row;
      },
    };
  });
  db.exec('create virtual table one using constant(hello)');
  expect(db.all('select * from one')).toEqual([{ 'a"); drop': 'constant main one hello' }]);
  expect(() => db.prepare('select * from constant')).toThrow('no such table');
});

test('a value that cannot be stored fails only the query that reads it', () => {
  const db = opened().table('mixed', {
    columns: ['good', 'bad'],
    *rows() {
      yield [1, new Date()];
    },
  });
  expect(column(db, 'select good from mixed')).toEqual([1]);
  expect(() => db.all('select bad from mixed')).toThrow(
    '"mixed" yielded an invalid value (a Date)',
  );
});

test('a generator that is not read to its end is closed', () => {
  const db = opened().exec('create table t(x); insert into t values (1), (2), (3)');
  db.table('through', {
    columns: ['x'],
    *rows() {
      yield* db.iterate('select x from t');
    },
  });
  expect(column(db, 'select * from through limit 1')).toEqual([1]);
  // This needs a connection without open iterators.
  expect(db.serialize()).toBeInstanceOf(Buffer);
});

test.each([
  ['the scan', '', false],
  ['the scan', '', true],
  ['clean-up', 'limit 1', false],
  ['clean-up', 'limit 1', true],
])('an exception during %s writes nothing (%s, transaction: %s)', (_, limit, inTransaction) => {
  const exception = new Error('mine');
  const fail = () => {
    throw exception;
  };
  const db = opened().table('failing', {
    columns: ['x'],
    *rows() {
      try {
        yield* [[1], [2]];
      } finally {
        fail();
      }
    },
  });
  db.exec(`create table t(x); ${inTransaction ? 'begin' : ''}`);
  expect(thrownBy(() => db.run(`insert into t select * from failing ${limit}`))).toBe(exception);
  expect([column(db, 'select * from t'), db.inTransaction]).toEqual([[], inTransaction]);
});
