// What other programs do to a store's file and tables.
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { gt, gte, increment, meta, openStore } from 'forklite/documents';
import { describe, expect, test } from 'vitest';
import { testWith } from '../support/platform';
import { rejectionOf } from '../support/pools';
import { startProgram } from '../support/programs';
import { column, opened, scratchFile } from '../support/scratch';
import { holding, idsOf, kill, stored, writersOf } from '../support/stores';

const PROCESS = { writer: 'process' };
const eventually = (look) => expect.poll(look, { timeout: 10_000 });
const remove = (file) => {
  for (const suffix of ['', '-wal', '-shm']) rmSync(file + suffix, { force: true });
};

describe.each(['thread', 'process'])('with a writer %s', (writer) => {
  test.each([
    [1714564800, 0],
    ['2024-05-01 12:00:00 UTC', 0],
    ['2024-05-01 14:00:00 +0200', 0],
    ['2024-05-01T12:00:00.123789', 124],
  ])('the time %s is read, filtered and compared alike', async (time, milliseconds) => {
    const file = scratchFile();
    const other = opened({}, file).exec(
      'create table t(id integer primary key, data, created_at, updated_at)',
    );
    other.run("insert into t values (1, '{}', @time, @time), (2, '{}', @time, @time)", { time });
    const t = (await stored({ writer }, file)).store.collection('t');
    const [first, second] = t.all();
    expect(first.updatedAt.getTime()).toBe(1714564800000 + milliseconds);
    expect(t.count({ [meta.updatedAt]: gte(first.updatedAt) })).toBe(2);
    expect(t.count({ [meta.updatedAt]: gt(first.updatedAt) })).toBe(0);
    await t.save(first, { ifUnchanged: true });
    other.run("update t set updated_at = 'lately' where id = 2");
    expect((await rejectionOf(t.save(second, { ifUnchanged: true }))).code).toBe(
      'FORKLITE_CONFLICT',
    );
  });

  test('a trigger that ignores writes makes them fail', async () => {
    const things = await holding([{}], { writer });
    for (const event of ['insert', 'update']) {
      opened({}, things.file).exec(
        `create trigger no_${event} before ${event} on things begin select raise(ignore); end`,
      );
    }
    await expect(things.update(1, { a: 1 })).rejects.toThrow('There is no document 1');
    await expect(things.save({ data: {} })).rejects.toThrow('has ignored the new document');
  });

  test.each(['alter table things rename to old', 'drop table things'])(
    'after "%s" the collection starts afresh',
    async (sql) => {
      const things = await holding([{ text: 'secret' }], { writer });
      await Promise.all([things.index('text', { unique: true }), things.indexText('text')]);
      opened({}, things.file).exec(sql);
      await things.save({ data: { text: 'public' } });
      expect(() => things.search('secret')).toThrow('has no full-text index');
      await things.index('text', { unique: true });
      await expect(things.save({ data: { text: 'public' } })).rejects.toThrow('UNIQUE');
    },
  );

  testWith('removal of open files')(
    'a store on a file that has replaced another writes to its own',
    async () => {
      const old = await holding([{}], { writer });
      remove(old.file);
      const things = (await stored({ writer }, old.file)).store.collection('things');
      await things.save({ data: { fresh: true } });
      expect(idsOf(things.findBy({ fresh: true }))).toEqual([1]);
    },
  );
});

testWith('removal of open files')(
  'a store whose file is gone starts no writer on another',
  async () => {
    const things = await holding([{}], PROCESS);
    writersOf(things.file).forEach((pid) => void kill(pid));
    await eventually(() => writersOf(things.file)).toEqual([]);
    remove(things.file);
    const other = opened({}, things.file).exec('create table other(x)');
    await expect(things.save({ data: {} })).rejects.toThrow('has been removed or replaced');
    expect(column(other, 'select name from sqlite_schema')).toEqual(['other']);
  },
);

testWith('removal of open files')(
  'a writer whose directory was removed leaves the socket of its successor',
  async () => {
    const file = scratchFile();
    const first = await openStore(file, PROCESS);
    rmSync(`${file}-writer`, { recursive: true });
    await stored(PROCESS, file);
    await first.close();
    const { store } = await stored(PROCESS, file);
    expect((await store.collection('things').save({ data: {} })).id).toBe(1);
  },
);

test('the writer makes the table of receipts again', async () => {
  const things = await holding([{ n: 1 }], PROCESS);
  opened({}, things.file).exec('drop table "forklite:receipts"');
  expect((await things.update(1, { n: increment() })).data).toEqual({ n: 2 });
});

test('a client that exits without closing leaves no copy of a document', async () => {
  const { file } = await holding([{ text: 'secret' }], PROCESS);
  const update = async (_, path) => {
    const store = await require('forklite/documents').openStore(path, { writer: 'process' });
    await store.collection('things').update(1, { seen: true });
  };
  await once(startProgram(update, [file]), 'exit');
  const db = opened({}, file);
  expect(column(db, "select data ->> 'seen' from things")).toEqual([1]);
  await eventually(() =>
    column(db, `select 1 from "forklite:receipts" where outcomes like '%secret%'`),
  ).toEqual([]);
});

test('asking for an index that exists needs no lock, and still follows a pending drop', async () => {
  const { store, file } = await stored({ timeout: 20 });
  const items = store.collection('items');
  await items.index('code', { unique: true });
  await Promise.all([items.dropIndex('code'), items.index('code', { unique: true })]);
  opened({}, file).exec('begin immediate');
  await items.index('code', { unique: true });
  await items.index('code');
  await expect(items.index('other')).rejects.toThrow('locked');
});
