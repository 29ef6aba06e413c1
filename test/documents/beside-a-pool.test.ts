// A store and a pool on one file, in one process.
import { join } from 'node:path';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { gate, pooled, rejectionOf, valuesIn } from '../support/pools';
import { opened, scratchDirectory } from '../support/scratch';
import { holding, kill, writersOf } from '../support/stores';

describe.each(['thread', 'process'])('with a writer %s', (writer) => {
  test("a write waits for the pool's transaction, which goes on meanwhile", async () => {
    const things = await holding([{}], { writer });
    const pool = await pooled({}, things.file);
    const { saving } = await pool.transaction(async (tx) => {
      const saving = things.saveMany([{ data: {} }, { data: {} }]);
      for (let x = 0; x < 20; x++) await tx.run('insert into t values (?)', x);
      expect([things.count(), (await things.watch().next()).value.length]).toEqual([1, 1]);
      return { saving };
    });
    expect([(await saving).length, (await valuesIn(pool)).length]).toEqual([2, 20]);
  });

  test('a write that such a transaction awaits is told why it cannot be made', async () => {
    const things = await holding([{}], { writer, timeout: 50 });
    const [pool, elsewhere] = [await pooled({}, things.file), await pooled()];
    const save = () => things.save({ data: {} });
    await expect(pool.transaction(save)).rejects.toMatchObject({
      code: 'SQLITE_BUSY',
      message: expect.stringContaining("from inside a pool's transaction on the same file"),
    });

    const [begun, over] = [gate(), gate()];
    const holder = pool.transaction(() => begun.open() ?? over);
    await begun;
    expect((await rejectionOf(elsewhere.transaction(save))).message).toContain('gave up after');
    over.open();
    await holder;
    expect((await pool.transaction(save, { readonly: true })).id).toBe(2);
  });
});

test('a write of many documents does not hold the lock for a turn of the event loop each', async () => {
  const things = await holding([{}]);
  const probe = opened({ timeout: 0 }, things.file);
  let isOver = false;
  const saving = things.saveMany(Array(100).fill({ data: {} })).then(() => {
    isOver = true;
  });
  let turnsWithLock = 0;
  while (!isOver) {
    // A busy server's turns are long, so that any answer is there by the next.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    try {
      probe.exec('begin immediate; rollback');
    } catch {
      turnsWithLock++;
    }
    await setImmediate();
  }
  await saving;
  expect([things.count(), turnsWithLock < 40]).toEqual([101, true]);
});

test("settling the writes of a lost writer does not block the pool's transaction", async () => {
  const things = await holding([{}], { writer: 'process' });
  const pool = await pooled({}, things.file);
  const { execPath } = process;
  onTestFinished(
    () => void Object.defineProperty(process, 'execPath', { value: execPath, writable: true }),
  );
  const { refusal } = await pool.transaction(async () => {
    const refusal = rejectionOf(things.save({ data: {} }));
    // The client tries to start another, and then needs the lock to rule out that write for good.
    const gaveUp = gate();
    const missing = join(scratchDirectory(), 'no-node');
    Object.defineProperty(process, 'execPath', { get: () => gaveUp.open() ?? missing });
    for (const pid of writersOf(things.file)) kill(pid);
    await gaveUp;
    await setTimeout(100);
    return { refusal };
  });
  expect((await refusal).code).toBe('FORKLITE_NO_WRITER');
});
