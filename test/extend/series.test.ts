import fc from 'fast-check';
import { expect, test } from 'vitest';
import { column, constructed, opened } from '../support/scratch';

const [MIN, MAX] = [-(2n ** 63n), 2n ** 63n - 1n];

test.each([
  ['(1, 3)', [1, 2, 3]],
  ['(1, 10, 4)', [1, 5, 9]],
  ['(5, 1, -2)', [5, 3, 1]],
  ['(1, 5, -1)', []],
  ['(3, 1)', []],
  ['(1, 2, 0)', [1, 2]],
  ['(1, null)', []],
  ['(null)', []],
  ['(5000000000) limit 2', [5e9, 5e9 + 1]],
  ['(1) where step = -3 limit 2 offset 1', [-2, -5]],
  ['(1) order by value limit 2', [1, 2]],
  ['(1, 10, 4) order by value desc', [9, 5, 1]],
  ['(1) where value between 2.5 and 4.5', [3, 4]],
  ['(0) where step = 7 and value in (7e15, 8)', [7e15]],
  ["(1, 3) where value > '1'", [2, 3]],
  ["(1) where value <= '2'", [1, 2]],
  ['(1, 9) where value < 2 or value > 8', [1, 9]],
])('generate_series%s', (rest, expected) => {
  expect(column(constructed(), `select value from generate_series${rest}`)).toEqual(expected);
});

test('takes its arguments from a join, and is allowed in an untrusted view', () => {
  const db = opened().exec(`create view v as
    select b.value from generate_series(a.value, 2) b, generate_series(1, 2) a`);
  db.config('trustedSchema', false);
  expect(column(db, 'select * from v')).toEqual([1, 2, 2]);
  expect(() => db.all('select * from generate_series')).toThrow('needs its first argument');
});

test('agrees with exact arithmetic, also at the ends of int64', () => {
  const db = opened({ integers: 'bigint' });
  const near = (centre) =>
    fc.bigInt({ min: -9n, max: 9n }).map((offset) => BigInt.asIntN(64, centre + offset));
  const integer = fc.oneof(near(0n), near(MAX), near(2n ** 62n), fc.bigInt({ min: MIN, max: MAX }));
  const order = fc.constantFrom('', 'asc', 'desc');
  fc.assert(
    fc.property(
      integer,
      fc.option(integer),
      integer,
      integer,
      integer,
      order,
      (start, stop, given, low, high, direction) => {
        const step = given === 0n ? 1n : given;
        const end = stop ?? (step > 0n ? MAX : MIN);
        const holds = (value) =>
          (step > 0n ? value >= start && value <= end : value <= start && value >= end) &&
          value >= low &&
          value <= high;
        // Any value that is among the first three lies within a few steps of one of these.
        const candidates = [start, end, low, high].flatMap((edge) =>
          [-3n, -2n, -1n, 0n, 1n, 2n, 3n].map(
            (shift) => start + ((edge - start) / step + shift) * step,
          ),
        );
        const rises = direction === '' ? step > 0n : direction === 'asc';
        const expected = [...new Set(candidates.filter(holds))].sort((a, b) =>
          a < b === rises ? -1 : 1,
        );
        const query = `select value from generate_series(:start) where step = :given
        ${stop === null ? '' : 'and stop = :stop'} and value between :low and :high
        ${direction && `order by value ${direction}`} limit 3`;
        expect(column(db, query, { start, stop, given, low, high })).toEqual(expected.slice(0, 3));
      },
    ),
    { numRuns: 2000 },
  );
});
