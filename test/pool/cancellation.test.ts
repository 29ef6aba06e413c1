import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { gate, pooled, rejectionOf, valuesIn } from '../support/pools';
import { endless, opened } from '../support/scratch';

const insert = (target, x) => target.run('insert into t values (?)', x);
const ENDLESS_WRITE =
  'insert into t select -value from generate_series(1) where value < 3 or value % 2 = 2';
const soon = (pool) => pool.with({ timeout: 20 });
const TIMED_OUT = {
  code: 'SQLITE_INTERRUPT',
  message: expect.stringContaining('"timeout" of 20 ms'),
};

test('a signal or a time-out frees the connection, and stops nothing else', async () => {
  const pool = await pooled({ readers: 1 });
  const controller = new AbortController();
  const stopped = [
    pool.with({ signal: controller.signal }).value(endless),
    soon(pool).all(endless),
  ].map(rejectionOf);
  const behind = pool.value('select count(*) from generate_series(1, 100000)');
  expect(await stopped[1]).toMatchObject(TIMED_OUT);
  controller.abort();
  expect([await stopped[0], await behind]).toEqual([controller.signal.reason, 100_000]);
});

test('a signal that has fired runs nothing, and one that fires late changes nothing', async () => {
  const pool = await pooled();
  expect(await rejectionOf(insert(pool.with({ signal: AbortSignal.abort('no') }), 1))).toBe('no');
  expect(
    await rejectionOf(
      pool.with({ signal: AbortSignal.abort('no') }).transaction((tx) => insert(tx, 1)),
    ),
  ).toBe('no');
  const controller = new AbortController();
  await insert(pool.with({ signal: controller.signal, timeout: 60_000 }), 2);
  controller.abort();
  expect(await valuesIn(pool)).toEqual([2]);
});

test('a write is made exactly if it resolves, whenever its signal fires', async () => {
  const pool = await pooled();
  const made = [];
  for (let round = 0; round < 150; round++) {
    const controller = new AbortController();
    const writes = Array.from({ length: (round % 7) + 1 }, (_, i) => {
      const x = round * 10 + i;
      const target = i % 3 === 2 ? pool : pool.with({ signal: controller.signal });
      const write = target.run(
        'insert into t select ? + 0 * count(*) from generate_series(1, 3000)',
        x,
      );
      return write.then(
        () => made.push(x),
        (reason) => expect([reason, target === pool]).toEqual(['stop', false]),
      );
    });
    if (round % 10 > 0) await new Promise((resolve) => setImmediate(resolve));
    for (const until = performance.now() + (round % 20) / 40; performance.now() < until; );
    controller.abort('stop');
    await Promise.all(writes);
  }
  expect(await valuesIn(pool)).toEqual(made.sort((a, b) => a - b));
});

test('an interrupted write spares those that shared its transaction', async () => {
  const pool = await pooled();
  const outcomes = await Promise.allSettled([
    insert(pool, 1),
    soon(pool).run(ENDLESS_WRITE),
    insert(pool, 2),
  ]);
  expect([outcomes[1].reason, await valuesIn(pool)]).toEqual([
    expect.objectContaining(TIMED_OUT),
    [1, 2],
  ]);
});

test.each([
  ['a write', (pool) => [insert(soon(pool), 1)]],
  ['a group of writes', (pool) => [insert(soon(pool), 1), insert(soon(pool), 2)]],
  ['a transaction', (pool) => [soon(pool).transaction((tx) => insert(tx, 1))]],
])("the wait of %s for another's lock is interrupted", async (_, start) => {
  const pool = await pooled({ timeout: 600_000 });
  opened({}, pool.name).exec('begin immediate');
  for (const error of await Promise.all(start(pool).map(rejectionOf)))
    expect(error).toMatchObject(TIMED_OUT);
  // This needs the writer, but not the lock.
  expect(await pool.value('pragma user_version')).toBe(0);
});

test('the others of a group go on waiting for the lock', async () => {
  const pool = await pooled({ timeout: 600_000 });
  const holder = opened({}, pool.name).exec('begin immediate');
  const [impatient, patient] = [insert(soon(pool), 1), insert(pool, 2)];
  await rejectionOf(impatient);
  holder.exec('commit');
  await patient;
  expect(await valuesIn(pool)).toEqual([2]);
});

test('a request that waits behind a transaction leaves the queue', async () => {
  const pool = await pooled();
  const finish = gate();
  const running = pool.transaction(() => finish);
  const waiting = [insert(soon(pool), 1), soon(pool).transaction((tx) => insert(tx, 2))];
  for (const error of await Promise.all(waiting.map(rejectionOf)))
    expect(error).toMatchObject(TIMED_OUT);
  finish.open();
  await running;
  await insert(pool, 3);
  expect(await valuesIn(pool)).toEqual([3]);
});

test.each([
  ['in a read', (tx) => tx.value(endless)],
  ['in a write', (tx) => tx.transaction((inner) => inner.run(ENDLESS_WRITE))],
  ['in its own code', () => new Promise(() => {})],
])('a transaction that is stopped %s rolls back', async (_, stall) => {
  const pool = await pooled();
  expect(
    await rejectionOf(soon(pool).transaction(async (tx) => (await insert(tx, 1)) && stall(tx))),
  ).toMatchObject(TIMED_OUT);
  await insert(pool, 2);
  expect(await valuesIn(pool)).toEqual([2]);
});

test('one read of a transaction can be stopped by itself', async () => {
  const pool = await pooled();
  await pool.transaction(
    async (tx) => (await insert(tx, 1)) && rejectionOf(soon(tx).value(endless)),
  );
  expect(await valuesIn(pool)).toEqual([1]);
});

test('a signal serves any number of requests without a warning', async () => {
  const pool = (await pooled()).with({ signal: new AbortController().signal });
  const warnings = [];
  process.once('warning', (warning) => warnings.push(warning));
  await Promise.all(Array.from({ length: 100 }, () => pool.get('select 1')));
  await setTimeout(1);
  expect(warnings).toEqual([]);
});
