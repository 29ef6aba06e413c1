import { carray, sql } from 'forklite';
import { expect, test } from 'vitest';
import { column, opened } from '../support/scratch';

test.each([
  [[1, -2, 2 ** 40, 2n ** 63n - 1n]],
  [[1, 2.5, Number.POSITIVE_INFINITY]],
  [['', 'é😀', null, 'x'.repeat(10_000)]],
  [[Buffer.from([0, 1]), Buffer.alloc(0)]],
  [[null]],
  [[]],
  [Array.from({ length: 100_000 }, (_, i) => i)],
])('an array comes out as it went in (%#)', (items) => {
  expect(column(opened(), 'select value from carray(?)', carray(items))).toEqual(items);
});

test('binds by position, by name, in the sql tag and for good, as a copy', () => {
  const db = opened();
  const items = [1, 2];
  const ids = carray(items);
  items.push(3);
  const sum = 'select sum(value) from carray';
  expect([
    db.value(`${sum}(:ids)`, { ids }),
    db.value(`${sum}(?) where value > :least`, ids, { least: 1 }),
    db.value(sql`select 2 in carray(${ids})`),
    db
      .prepare(`${sum}(?)`)
      .bind(carray(new Set([4, 5])))
      .pluck()
      .get(),
    db.value(`${sum}(?)`, carray(new Float64Array([0.5, 1]))),
  ]).toEqual([3, 2, 1, 9, 1.5]);
});

test.each([
  [[1, 'a'], 'Item 1 of the array is a string'],
  [[1, null], 'Item 1 of the array is null'],
  [[{}], 'Item 0 of the array is an Object'],
  [['a\0b'], 'NUL'],
  [[2n ** 63n], 'does not fit in 64 bits'],
  [[0.5, 2n ** 62n + 1n], 'does not fit in an array of reals'],
  ['abc', 'an array or another iterable'],
])('%o is refused', (items, message) => {
  expect(() => carray(items)).toThrow(message);
});

test('is refused where SQLite would read it as NULL', () => {
  const db = opened()
    .function('f', () => carray([1]))
    .exec('create table t(x)');
  expect(() => db.run('insert into t values (?)', carray([1]))).toThrow('only as carray(?)');
  expect(() => db.value('select f()')).toThrow('invalid value');
});
