import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { pooled, rejectionOf, valuesIn } from '../support/pools';

async function collect(rows, limit = Number.POSITIVE_INFINITY) {
  const values = [];
  for await (const row of rows) if (values.push(Object.values(row)[0]) === limit) break;
  return values;
}

const SERIES = 'select value from generate_series(1)';

describe.each([
  ['a reader', async (use) => use(await pooled({ readers: 1 }))],
  [':memory:', async (use) => use(await pooled({}, ':memory:'))],
  ['a transaction', async (use) => (await pooled()).transaction(use)],
])('on %s', (_, within) => {
  test.each([0, 1, 255, 256, 257, 2000])('gives %i rows in order', (count) =>
    within(async (target) => {
      const values = await collect(
        target.iterate('select value from generate_series(1, ?)', count),
      );
      expect(values).toEqual(Array.from({ length: count }, (_, i) => i + 1));
    }),
  );

  test('gives the rows before an error, and then the error', () =>
    within(async (target) => {
      let rows = 0;
      const read = async () => {
        for await (const _ of target.iterate(
          "select json(iif(value = 300, '{', 1)) from generate_series(1)",
        ))
          rows++;
      };
      await expect(read()).rejects.toThrow('malformed JSON');
      expect(rows).toBe(299);
    }));

  test('gives a row without waiting for the next, and can be left while that is being sought', () =>
    within(async (target) => {
      expect(await collect(target.iterate(`${SERIES} where value + 0 < 4`), 3)).toEqual([1, 2, 3]);
      expect(await target.value('select 1')).toBe(1);
    }));

  test('lets the loop read, write and iterate', () =>
    within(async (target) => {
      for await (const { value } of target.iterate(`${SERIES} limit 3`)) {
        const [inner] = await collect(target.iterate(SERIES), 1);
        await target.run(
          'insert into t values (?)',
          await target.value('select ? + ?', value, inner),
        );
      }
      expect(await valuesIn(target)).toEqual([2, 3, 4]);
    }));

  test('of a write makes it once and whole', () =>
    within(async (target) => {
      const write = 'insert into t select value from generate_series(1, 1000) returning x';
      expect([
        await collect(target.iterate(write), 1),
        await target.value('select count(*) from t'),
      ]).toEqual([[1], 1000]);
    }));

  test('ends on a signal, though nobody is reading', () =>
    within(async (target) => {
      const controller = new AbortController();
      const rows = target.with({ signal: controller.signal }).iterate(SERIES);
      await rows.next();
      controller.abort('stop');
      // No table can be dropped under an open statement.
      await target.exec('drop table t');
      expect(await rejectionOf(rows.next())).toBe('stop');
    }));
});

test.each([
  ['rows', 'value', 600],
  ['bytes', 'zeroblob(500000)', 10],
])('runs ahead by a bounded number of %s', async (_, expression, bound) => {
  const pool = await pooled();
  let produced = 0;
  await pool.function('note', () => ++produced);
  const rows = pool.iterate(`select note(), ${expression} from generate_series(1)`);
  await rows.next();
  await setTimeout(200);
  expect(produced).toBeLessThan(bound);
  await rows.return();
  expect(pool.pending).toBe(0);
});

test.each([
  [':memory:', async (use) => use(await pooled({}, ':memory:'))],
  ['a transaction', async (use) => (await pooled()).transaction(use)],
])('on the writer of %s, the rows show what the loop writes', (_, within) =>
  within(async (target) => {
    await target.run('insert into t select value from generate_series(1, 100)');
    const seen = [];
    for await (const { x } of target.iterate('select x from t order by rowid')) {
      seen.push(x);
      await target.run('delete from t where x = ?', x + 1);
    }
    expect(seen).toEqual(Array.from({ length: 50 }, (_, i) => i * 2 + 1));
  }),
);

test('keeps its snapshot, while other reads see new writes', async () => {
  const pool = await pooled({ readers: 1 });
  await pool.run('insert into t select value from generate_series(1, 1000)');
  const rows = pool.iterate('select x from t');
  await rows.next();
  await pool.run('delete from t');
  expect([await valuesIn(pool), (await collect(rows)).length]).toEqual([[], 999]);
});

test('ends with its transaction, or with the pool', async () => {
  const pool = await pooled();
  const begin = async (target) => {
    const rows = target.iterate(SERIES);
    await rows.next();
    return { rows };
  };
  const [inside, outside] = [await pool.transaction(begin), await begin(pool)];
  await pool.close();
  await expect(inside.rows.next()).rejects.toThrow('transaction has ended');
  await expect(outside.rows.next()).rejects.toThrow('pool is closed');
});

test('too many that are left open get an error that says so', async () => {
  const pool = await pooled({ readers: 1, queueTimeout: 50 });
  const outcomes = await Promise.allSettled(
    Array.from({ length: 70 }, () => pool.iterate(SERIES).next()),
  );
  expect(outcomes.filter(({ status }) => status === 'fulfilled')).toHaveLength(65);
  expect(outcomes.find(({ reason }) => reason).reason.message).toContain('call its return()');
  expect(await pool.value('select 1')).toBe(1);
});

test('a burst of nested iterations finishes', async () => {
  const pool = await pooled({ readers: 2, queueTimeout: 1000 });
  const nest = async () => {
    for await (const _ of pool.iterate('select 1')) return collect(pool.iterate('select 2'));
  };
  expect(await Promise.all(Array.from({ length: 70 }, nest))).toEqual(Array(70).fill([2]));
});
