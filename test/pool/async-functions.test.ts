import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate, setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { isLocked } from '../support/observe';
import { pooled, rejectionOf, valuesIn } from '../support/pools';
import { opened } from '../support/scratch';

/** A function that never answers, and a promise of its first call. */
function hang(pool) {
  return new Promise((called) => pool.function('hang', () => new Promise(() => called())));
}

test('a promise is waited for by its connection alone, in reads, writes and iterators', async () => {
  const pool = await pooled({ readers: 2 });
  let release = () => {};
  const gate = new Promise((resolve) => {
    release = resolve;
  });
  pool.function('twice', async (n) => (await gate) ?? 2 * n);
  const slow = pool.value('select twice(21)');
  await pool.run('insert into t values (1)');
  expect(await pool.value('select count(*) from t')).toBe(1);
  release();
  expect(await slow).toBe(42);
  await pool.run('insert into t select twice(value) from generate_series(1, 3)');
  const seen = [];
  for await (const { y } of pool.iterate('select twice(x) as y from t')) seen.push(y);
  expect(seen).toEqual([2, 4, 8, 12]);
});

test('any value, at once or later, is what the function gives on a database', async () => {
  const [pool, db] = [await pooled({ readers: 2 }), opened()];
  const value = fc.oneof(
    fc.double({ noNaN: true }),
    fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
    fc.string({ unit: 'grapheme', size: 'large' }),
    fc.uint8Array({ size: 'xlarge' }),
    fc.constant(null),
  );
  const ways = [(x) => x, async (x) => x, (x) => setImmediate(x), (x) => setTimeout(1, x)];
  let items = [];
  db.function('item', (i) => items[i][0]);
  pool.function('item', (i) => ways[items[i][1]](items[i][0]));
  const query = 'select item(value) as x from generate_series(0, ? - 1)';
  const property = fc.asyncProperty(fc.array(fc.tuple(value, fc.nat(3))), async (given) => {
    items = given;
    const expected = db.all(query, items.length);
    const both = [pool.all(query, items.length), pool.all(query, items.length)];
    expect(await Promise.all(both)).toEqual([expected, expected]);
  });
  await fc.assert(property, { numRuns: 30 });
});

test('options apply to what it resolves to, and a value that cannot be stored is an error', async () => {
  const pool = await pooled();
  pool.function('wrap', { json: true, compile: [Number] }, async (n) => ({ n }));
  pool.function('object', async () => ({}));
  expect(await pool.value("select json_array(wrap('7'))")).toBe('[{"n":7}]');
  expect((await rejectionOf(pool.get('select object()'))).code).toBe('FORKLITE_INVALID_VALUE');
});

test('a rejection undoes its statement alone, and reaches the caller as it is', async () => {
  const pool = await pooled();
  const reason = { any: 'value' };
  pool.function('picky', (n) => (n === 13 ? Promise.reject(reason) : setImmediate(n)));
  const insert = (on, from) =>
    on.run('insert or fail into t select picky(value) from generate_series(?, ? + 2)', from, from);
  const group = await Promise.allSettled([insert(pool, 1), insert(pool, 11), insert(pool, 21)]);
  expect(group[1].reason).toBe(reason);
  await pool.transaction(async (tx) => {
    await insert(tx, 31);
    expect(await rejectionOf(insert(tx, 11))).toBe(reason);
  });
  expect(await valuesIn(pool)).toEqual([1, 2, 3, 21, 22, 23, 31, 32, 33]);
});

test("it keeps the caller's AsyncLocalStorage after an await", async () => {
  const [pool, storage] = [await pooled(), new AsyncLocalStorage()];
  pool.function('who', async () => (await setImmediate()) ?? storage.getStore());
  const asked = ['a', 'b'].map((name) => storage.run(name, () => pool.value('select who()')));
  expect(await Promise.all(asked)).toEqual(['a', 'b']);
});

describe.each([
  ['a read', 'select hang()'],
  ['a write', 'insert into t values (1), (hang())'],
])('the wait of %s ends', (_, query) => {
  test('by a signal', async () => {
    const [pool, controller] = [await pooled(), new AbortController()];
    const called = hang(pool);
    const request = rejectionOf(pool.with({ signal: controller.signal }).all(query));
    await called;
    controller.abort('enough');
    expect([await request, isLocked(pool.name), await valuesIn(pool)]).toEqual([
      'enough',
      false,
      [],
    ]);
  });

  test.each([
    ['timeout', {}, { timeout: 100 }],
    ['queryTimeout', { queryTimeout: 100 }, {}],
  ])('by the %s', async (name, options, limits) => {
    const pool = await pooled(options);
    hang(pool);
    const { code, message } = await rejectionOf(pool.with(limits).all(query));
    expect([code, await valuesIn(pool)]).toEqual(['SQLITE_INTERRUPT', []]);
    expect(message).toContain(`"${name}"`);
  });

  test('by close, as does that of the requests behind it', async () => {
    const pool = await pooled({ readers: 1 });
    const called = hang(pool);
    const requests = [1, 2, 3].map(() => rejectionOf(pool.all(query)));
    await called;
    await pool.close();
    for (const { code } of await Promise.all(requests)) expect(code).toBe('FORKLITE_CLOSED');
    expect(opened({}, pool.name).all('select * from t')).toEqual([]);
  });
});

test('a promise that settles after its wait has ended answers no later call', async () => {
  const pool = await pooled({ readers: 1 });
  const calls = [];
  pool.function('ask', () => new Promise((resolve, reject) => calls.push({ resolve, reject })));
  for (const [index, late] of ['resolve', 'reject'].entries()) {
    const controller = new AbortController();
    const first = rejectionOf(pool.with({ signal: controller.signal }).value('select ask()'));
    await expect.poll(() => calls.length).toBe(2 * index + 1);
    controller.abort();
    await first;
    const second = pool.value('select ask()');
    await expect.poll(() => calls.length).toBe(2 * index + 2);
    calls.at(-2)[late]('stale');
    await setImmediate();
    calls.at(-1).resolve('fresh');
    expect(await second).toBe('fresh');
  }
});

describe.each([
  ['a read', (pool) => pool.value('select 1')],
  ['a write', (pool) => pool.run('insert into t values (2)')],
  ['a transaction', (pool) => pool.transaction(() => 1)],
  ['an iterator', (pool) => pool.iterate('select 1').next()],
  ['a definition', (pool) => pool.function('other', () => 1)],
])('a function that waits for %s on its own pool gets an error', (_, use) => {
  test.each([
    ['at once', (pool) => use(pool)],
    ['after an await', (pool) => setTimeout(120).then(() => use(pool))],
    // biome-ignore lint/suspicious/noThenProperty: a query builder is such an object
    ['in a thenable', (pool) => ({ then: (...handlers) => use(pool).then(...handlers) })],
  ])('%s', async (_, body) => {
    const pool = await pooled({ readers: 0 });
    pool.function('f', () => body(pool));
    const { code, message } = await rejectionOf(pool.run('insert into t values (f())'));
    expect([code, await valuesIn(pool)]).toEqual(['FORKLITE_MISUSE', []]);
    expect(message).toContain('f() cannot use its own pool');
  });
});

test('so does one that uses its transaction, or goes through another pool', async () => {
  const [pool, other] = [await pooled(), await pooled()];
  pool.function('there', () => other.value('select back()'));
  other.function('back', () => pool.value('select 1'));
  expect((await rejectionOf(pool.value('select there()'))).code).toBe('FORKLITE_MISUSE');
  await pool.transaction(async (tx) => {
    await pool.function('inside', () => tx.value('select 1'));
    expect((await rejectionOf(tx.value('select inside()'))).code).toBe('FORKLITE_MISUSE');
  });
});

test('it can use another pool, and its own for work that it does not wait for', async () => {
  const [pool, other] = [await pooled(), await pooled()];
  const started = [];
  const log = (x) => void started.push(pool.run('insert into t values (?)', x));
  pool.function('at_once', () => log(1));
  pool.function('afterwards', async () => void started.push(setTimeout(20, 2).then(log)));
  pool.function('elsewhere', () => other.value('select 3'));
  await pool.get('select at_once(), afterwards()');
  expect(await pool.value('select elsewhere()')).toBe(3);
  await expect.poll(() => valuesIn(pool)).toEqual([1, 2]);
  await Promise.all(started);
});

test('on a database a promise is an error that points to the pool', () => {
  const db = opened().function('later', async () => 1);
  expect(() => db.get('select later()')).toThrow(/returned a promise.*pool\.function\(\)/);
});

test('a write that waits shares no commit, so it can wait for the write before it', async () => {
  const pool = await pooled();
  await pool.function('after_first', async () => (await first).changes + 1);
  const first = pool.run('insert into t values (1)');
  await pool.run('insert into t values (AFTER_FIRST())');
  expect(await valuesIn(pool)).toEqual([1, 2]);
});

test('a transaction that throws waits for no promise', async () => {
  const pool = await pooled();
  const called = hang(pool);
  const failing = pool.transaction(async (tx) => {
    await tx.run('insert into t values (1)');
    await Promise.all([tx.get('select hang()'), called.then(() => Promise.reject('no'))]);
  });
  expect([await rejectionOf(failing), await valuesIn(pool)]).toEqual(['no', []]);
});

test('a function cannot wait for more rows of an open iterator either', async () => {
  const pool = await pooled({ readers: 0 });
  const rows = pool.iterate('select value from generate_series(1)');
  await rows.next();
  pool.function('drain', async () => {
    for (;;) await rows.next();
  });
  expect((await rejectionOf(pool.get('select drain()'))).code).toBe('FORKLITE_MISUSE');
});

test('queryTimeout is for each statement of a script', async () => {
  const pool = await pooled({ queryTimeout: 1000 });
  pool.function('slow', () => setTimeout(200, null));
  await pool.exec('insert into t values (slow());'.repeat(6));
  expect(await valuesIn(pool)).toHaveLength(6);
});

test('close waits for a request that a synchronous function has made', async () => {
  const pool = await pooled();
  const late = [];
  pool.function('last', () => void late.push(pool.run('insert into t values (1)'), pool.close()));
  await pool.get('select last()');
  await Promise.all(late);
  expect(opened({}, pool.name).all('select * from t')).toEqual([{ x: 1 }]);
});
