// Only macOS acts on this setting, but every system keeps it.
import { expect, test } from 'vitest';
import { pooled } from '../support/pools';
import { constructed, opened } from '../support/scratch';

const settingOf = (db) => db.value('pragma fullfsync');

test('open() has it, also after reopen, and the constructor has it when asked', () => {
  const databases = [opened(), opened().close().reopen(), constructed({ fullfsync: true })];
  expect(databases.map(settingOf)).toEqual([1, 1, 1]);
  expect([constructed(), opened({ fullfsync: false })].map(settingOf)).toEqual([0, 0]);
});

test("a pool's writer has it", async () => {
  const seen = async (options) =>
    (await pooled(options)).transaction((tx) => tx.value('select * from pragma_fullfsync'));
  expect([await seen({}), await seen({ fullfsync: false })]).toEqual([1, 0]);
});
