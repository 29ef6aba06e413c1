import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { constructed, numbers, opened, scratchFile } from '../support/scratch';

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
