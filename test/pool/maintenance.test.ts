import { existsSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { gate, pooled, rejectionOf } from '../support/pools';
import { opened, scratchFile } from '../support/scratch';
import { eventually } from '../support/watches';

const FILL = 'insert into t select randomblob(2000) from generate_series(1, 600)';

test('pragma gives rows or one value, and runs to its end', async () => {
  const pool = await pooled();
  await pool.pragma('user_version = 7');
  expect(await pool.pragma('user_version')).toEqual([{ user_version: 7 }]);
  expect(await pool.transaction((tx) => tx.pragma('user_version', { simple: true }))).toBe(7);
  await pool.exec(`pragma auto_vacuum = incremental; vacuum; ${FILL}; delete from t`);
  await pool.pragma('incremental_vacuum', { simple: true });
  expect(await pool.pragma('freelist_count', { simple: true })).toBe(0);
});

describe.each([
  ['readers', {}, undefined],
  ['no readers', { readers: 0 }, undefined],
  ['a database in memory', {}, ':memory:'],
])('a backup with %s', (_, options, name) => {
  test('ends while writes go on, and is of one moment', async () => {
    const pool = await pooled(options, name);
    await pool.exec(`${FILL}; create table a(x); create table b(x)`);
    const target = scratchFile();
    let finished = false;
    const backup = pool.backup(target, { progress: () => 20 }).finally(() => {
      finished = true;
    });
    let commits = 0;
    for (; !finished; commits++) {
      await pool.transaction(async (tx) => {
        for (const table of ['a', 'b']) await tx.run(`insert into ${table} values (1)`);
      });
    }
    expect([(await backup).remainingPages, commits > 1]).toEqual([0, true]);
    const copy = opened({}, target);
    expect(copy.pragma('integrity_check', { simple: true })).toBe('ok');
    expect(copy.value('select (select count(*) from a) - (select count(*) from b)')).toBe(0);
    expect(copy.value('select count(*) from t')).toBe(600);
  });

  test('leaves no file when it is stopped, and close() waits for one', async () => {
    const pool = await pooled(options, name);
    await pool.exec(FILL);
    const [target, controller] = [scratchFile(), new AbortController()];
    const stopped = pool.backup(target, {
      signal: controller.signal,
      onProgress: () => controller.abort('no'),
    });
    expect([await rejectionOf(stopped), existsSync(target)]).toEqual(['no', false]);
    await expect(pool.backup('')).rejects.toThrow('empty');
    await Promise.all([pool.backup(target), pool.close()]);
    expect(opened({}, target).value('select count(*) from t')).toBe(600);
    await expect(pool.backup(target)).rejects.toThrow('closed');
  });
});

test('a checkpoint empties the WAL, or says that a reader is in its way', async () => {
  const file = scratchFile();
  const pool = await pooled({ timeout: 20 }, file);
  await pool.transaction(
    async () => {
      await pool.run('insert into t values (1)');
      for (const mode of ['passive', undefined]) {
        const { complete, frames, copiedFrames } = await pool.checkpoint(mode);
        expect([complete, copiedFrames < frames]).toEqual([false, true]);
      }
    },
    { readonly: true },
  );
  expect(pool.stats().walBytes).toBe(statSync(`${file}-wal`).size);
  expect(pool.stats().walBytes).toBeGreaterThan(0);
  expect(await pool.checkpoint()).toEqual({ complete: true, frames: 0, copiedFrames: 0 });
  expect(pool.stats().walBytes).toBe(0);
  await expect(pool.checkpoint('full); drop table t; --')).rejects.toThrow('Choose from');
});

test('stats show who is waiting, and afterwards for how long', async () => {
  const file = scratchFile();
  const pool = await pooled({ readers: 1 }, file);
  const other = opened({}, file).exec('begin immediate');
  const opening = gate();
  await pool.function('blocked', () => opening.then(() => 1));
  const before = pool.stats();
  const requests = [1, 2, 3].flatMap(() => [
    pool.get('select blocked()'),
    pool.transaction(() => {}),
  ]);
  await eventually(() => {
    const { pending, readers, writer } = pool.stats();
    expect([pending, readers.open, readers.queued, writer.queued]).toEqual([6, 1, 2, 2]);
    expect(writer.lockWaits.totalMs).toBeGreaterThan(20);
  });
  other.exec('commit');
  opening.open();
  await Promise.all(requests);
  const { pending, readers, writer } = pool.stats();
  expect([pending, readers.queued, writer.queued, writer.lockWaits.count]).toEqual([0, 0, 0, 1]);
  expect([
    readers.waits.count - before.readers.waits.count,
    writer.waits.count - before.writer.waits.count,
  ]).toEqual([3, 3]);
  for (const { totalMs, longestMs } of [readers.waits, writer.waits, writer.lockWaits]) {
    expect(longestMs).toBeGreaterThan(10);
    expect(totalMs).toBeGreaterThanOrEqual(longestMs);
  }
});
