import { runInNewContext } from 'node:vm';
import { describe, expect, onTestFinished, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { opened } from '../support/scratch';

const row = (query, ...args) =>
  opened()
    .prepare(query)
    .raw()
    .get(...args);

test.each([
  ['?, ?, ?', [1, [2, 3]], [1, 2, 3]],
  ['?2, ?1, ?2', [1, 2], [2, 1, 2]],
  ['?3, ?', [[1, 2, 3, 4]], [3, 4]],
  ['?2, ?1', [{ 1: 'a', 2: 'b' }], ['b', 'a']],
  [':a, @b, $c, :a', [{ a: 1, b: 2, c: 3, unused: {} }], [1, 2, 3, 1]],
  [':a, @a', [{ ':a': 1, '@a': 2 }], [1, 2]],
  ['?, :a, ?', [1, { a: undefined }, 3], [1, null, 3]],
  [':a', [Object.assign(Object.create(null), { a: 1 })], [1]],
  [':a', [runInNewContext('({ a: 1 })')], [1]],
])('select %s takes %j', (columns, args, expected) => {
  expect(row(`select ${columns}`, ...args)).toEqual(expected);
});

test.each([
  ['?, ?', [1], RangeError, 'Too few'],
  ['?1, ?2', [1], RangeError, 'Too few'],
  ['?', [1, 2], RangeError, 'Too many'],
  ['?', [new Array(2 ** 32 - 1)], RangeError, 'Too many'],
  [':a, @b, $c', [{ b: 1 }], RangeError, 'Missing named parameter "a", "c"'],
  [':a, @b', [], TypeError, 'Missing named parameters "a", "b"'],
  [':toString', [{}], RangeError, '"toString"'],
  [':a', [{ a: 1 }, { a: 1 }], TypeError, 'two different objects'],
  [':a', [new Map([['a', 1]])], TypeError, 'plain objects'],
  ['?, ?', [1, new Date()], TypeError, 'parameter 2 is a Date'],
  [':a', [{ a: [1] }], TypeError, 'parameter :a is an Array'],
])('select %s refuses case %#', (columns, args, type, message) => {
  const error = thrownBy(() => row(`select ${columns}`, ...args));
  expect(error).toBeInstanceOf(type);
  expect(error.message).toContain(message);
  expect(error.sql).toBe(`select ${columns}`);
});

describe.each([0, 200])('after %i calls', (calls) => {
  function prepared(db) {
    const statement = db.prepare(`select :first${calls}, :second`).raw();
    for (let i = 0; i < calls; i++) statement.get({ [`first${calls}`]: i, second: i });
    return (rest) => statement.get(Object.defineProperty(rest, `first${calls}`, { value: 'kept' }));
  }

  test('a getter may run other queries', () => {
    const db = opened();
    const row = prepared(db)({
      get second() {
        return db.value('select ? || ?', 'other', ' query');
      },
    });
    expect(row).toEqual(['kept', 'other query']);
  });

  test('a getter that closes the database gets an error', () => {
    const db = opened();
    const closing = {
      get second() {
        return db.close().name;
      },
    };
    expect(thrownBy(() => prepared(db)(closing)).code).toBe('FORKLITE_CLOSED');
  });

  test('a polluted prototype supplies no parameter', () => {
    const get = prepared(opened());
    Object.defineProperty(Object.prototype, 'second', { value: 1, configurable: true });
    onTestFinished(() => delete Object.prototype.second);
    expect(() => get({})).toThrow('Missing named parameter "second"');
  });
});

test("PostgreSQL's way to number parameters gets a hint", () => {
  const db = opened();
  for (const values of [[5, 6], [[5, 6, 7]]])
    expect(() => db.get('select $1, $2', ...values)).toThrow('write "?1" for a position');
  expect(db.value('select $1 + $2', { 1: 5, 2: 6 })).toBe(11);
});
