import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { storedIn } from '../../support/peer';
import { constructed, numbers, opened, scratchFile } from '../../support/scratch';

const filled = (options = {}) =>
  opened(options).exec(`create table t as select n, zeroblob(2000) from (${numbers(1000)})`);
const countIn = (file) => constructed({}, file).value('select count(*) from t');

test('copies in steps, with the writes made meanwhile', async () => {
  const [db, target] = [filled(), scratchFile()];
  let reports = 0;
  const result = await db.backup(target, {
    progress() {
      db.run('insert into t(n) values (?)', reports++);
      return 50;
    },
  });
  expect(result.remainingPages).toBe(0);
  expect(reports).toBeGreaterThan(5);
  expect(countIn(target)).toBe(1000 + reports);
});

test('waits for an open transaction instead of reporting an empty copy as done', async () => {
  const [db, target] = [filled(), scratchFile()];
  db.exec('begin; delete from t where n > 10');
  setTimeout(() => db.exec('commit'), 50);
  await db.backup(target);
  expect(countIn(target)).toBe(10);
});

test('gives up on a target that stays locked, and leaves it as it was', async () => {
  const holder = constructed().exec('create table t(x); begin exclusive');
  await expect(filled({ timeout: 30 }).backup(holder.name)).rejects.toThrow(
    'no progress for 30 ms',
  );
  expect(holder.exec('commit').value('select count(*) from t')).toBe(0);
});

test.each([
  ['the callback throws', () => JSON.parse('{'), SyntaxError],
  ['the connection closes', (db) => void db.close(), TypeError],
])('removes the file that it made when %s', async (_, act, type) => {
  const [db, target] = [filled(), scratchFile()];
  await expect(db.backup(target, { progress: () => act(db) })).rejects.toThrow(type);
  expect(existsSync(target)).toBe(false);
});

test('stops on a signal, and removes the file that it made', async () => {
  const [db, target, controller] = [filled(), scratchFile(), new AbortController()];
  const { signal } = controller;
  await expect(
    db.backup(target, { signal, progress: () => controller.abort('enough') }),
  ).rejects.toBe('enough');
  await expect(db.backup(target, { signal })).rejects.toBe('enough');
  expect(existsSync(target)).toBe(false);
});

test.each([
  ['another connection, in WAL mode', true, (db) => opened({}, db.name), 1],
  ['another connection, in rollback mode', false, (db) => constructed({}, db.name), 1],
  ['its own connection, faster than it copies', true, (db) => db, 100],
])('finishes under constant writes by %s', async (_, wal, writerOf, rows) => {
  const [db, target] = [filled({ wal }), scratchFile()];
  const writer = writerOf(db);
  const remaining = [];
  await db.backup(target, {
    progress({ remainingPages }) {
      writer.run(`insert into t select n, zeroblob(2000) from (${numbers(rows)})`);
      if (remaining.push(remainingPages) > 500) throw new Error('It does not finish');
      return 10;
    },
  });
  expect(storedIn(target, 'select count(*) from t')[0]).toBeGreaterThanOrEqual(1000);
  // With a snapshot the steps stay small to the end.
  if (wal) expect(remaining.at(-1)).toBeLessThanOrEqual(10);
});

test('refuses its own file, and keeps the temporary database from being freed under it', async () => {
  const db = filled().exec('create temp table s as select * from t');
  await expect(db.backup(db.name)).rejects.toThrow('its own file');
  const progress = () => void db.pragma('temp_store = memory');
  await expect(db.backup(scratchFile(), { attached: 'temp', progress })).rejects.toThrow(
    'being backed up',
  );
});

test('onProgress reports, whatever it returns', async () => {
  const totals = new Set();
  const onProgress = ({ totalPages }) => totals.add(totalPages);
  const { totalPages } = await filled().backup(scratchFile(), { onProgress });
  expect([...totals]).toEqual([totalPages]);
});
