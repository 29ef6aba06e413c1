// Live queries and backups.
import { existsSync, renameSync } from 'node:fs';
import { descending, gt, increment } from 'forklite/documents';
import { describe, expect, test } from 'vitest';
import { testWith } from '../support/platform';
import { runProgram } from '../support/programs';
import { opened, scratchFile } from '../support/scratch';
import { holding, idsOf, stored } from '../support/stores';

const DONE = { done: true, value: undefined };
const nextData = async (watch) => (await watch.next()).value.map(({ data }) => data);

describe.each(['thread', 'process'])('with a writer %s', (writer) => {
  test('a watch yields what findBy would, whenever that has changed', async () => {
    const { store } = await stored({ writer });
    const things = store.collection('things');
    const query = [
      { n: gt(0), o: { a: 1, b: 2 } },
      { orderBy: descending('n'), limit: 2, offset: 1 },
    ];
    const watch = things.watch(...query);
    expect(await watch.next()).toEqual({ done: false, value: [] });
    await things.saveMany([1, 2, 3, 4].map((n) => ({ data: { n, o: { b: 2, a: 1 } } })));
    const { value } = await watch.next();
    expect([value, idsOf(value)]).toEqual([things.findBy(...query), [3, 2]]);

    const next = watch.next();
    await things.update(1, { outside: true });
    await store.collection('others').save({ data: {} });
    await things.delete(4);
    expect(idsOf((await next).value)).toEqual([2, 1]);

    const last = watch.next();
    await store.close();
    expect([await last, await watch.next()]).toEqual([DONE, DONE]);
    expect(() => things.watch()).toThrow('The store is closed');
  });

  test('a backup is a store of one moment, which close() waits for', async () => {
    const { store, file } = await stored({ writer });
    const [left, right] = [store.collection('left'), store.collection('right')];
    await left.saveMany(Array(20).fill({ data: { n: 0, text: `word ${'x'.repeat(4000)}` } }));
    await Promise.all([left.indexText('text'), right.save({ data: { n: 0 } })]);
    const copy = scratchFile();
    const move = () =>
      store.batch([left, right].map((each) => each.prepare.update(1, { n: increment() })));
    const moves = [move()];
    await moves[0];
    const progress = () => moves.push(move()) && 10;
    await store.backup(copy, { progress });
    await Promise.all(moves);
    const restored = (await stored({}, copy)).store;
    const [a, b] = ['left', 'right'].map((name) => restored.collection(name).find(1).data.n);
    expect([a > 0, a, restored.collection('left').search('word').length]).toEqual([true, b, 20]);

    const last = scratchFile();
    const backup = store.backup(last);
    await store.close();
    expect(opened({}, last).value('select count(*) from "left"')).toBe(20);
    expect([(await backup).remainingPages, existsSync(`${file}-wal`)]).toEqual([0, false]);
    await expect(store.backup(last)).rejects.toThrow('The store is closed');
  });
});

test('a watch follows its table as another program drops, renames and makes it', async () => {
  const things = await holding([1]);
  const other = opened({}, things.file);
  await using watch = things.watch();
  expect(await nextData(watch)).toEqual([1]);
  for (const [sql, expected] of [
    ['alter table things rename to old', []],
    ['alter table old rename to things', [1]],
    ["update things set data = '2'", [2]],
    ['drop table things', []],
  ]) {
    other.exec(sql);
    expect(await nextData(watch)).toEqual(expected);
  }
  // Now the name is taken, and the collection gets a table of another.
  other.exec('create view things as select 1');
  await (await stored({}, things.file)).store.collection('things').save({ data: 3 });
  expect(await nextData(watch)).toEqual([3]);
  other.exec('drop view things; drop table "forklite:things:documents"; create table things(x)');
  await expect(watch.next().then(() => watch.next())).rejects.toThrow('is not a collection');
});

test('a watch ends on a signal, return() or close(), even before it has begun', async () => {
  const { store, file } = await stored();
  const things = store.collection('things');
  const reason = new Error('Enough');
  const early = things.watch({}, { signal: AbortSignal.abort(reason) });
  await expect(early.next()).rejects.toBe(reason);

  const controller = new AbortController();
  const [aborted, returned, unused, late] = [{ signal: controller.signal }, {}, {}, {}].map(
    (options) => new Proxy(things.watch({}, options), {}),
  );
  await Promise.all([aborted.next(), returned.next()]);
  const waiting = [aborted.next().catch((error) => error), returned.next()];
  controller.abort(reason);
  await Promise.all([returned.return(), unused.return()]);
  expect(await Promise.all([...waiting, unused.next()])).toEqual([reason, DONE, DONE]);

  const second = (await stored({}, file)).store;
  const opening = second.collection('things').watch().next();
  await second.close();
  await store.close();
  expect([await opening, await late.next()]).toEqual([DONE, DONE]);
  expect(existsSync(`${file}-wal`)).toBe(false);
});

test('a watch that nobody waits for does not keep the process alive', () => {
  const main = async (_, file) => {
    const store = await require('forklite/documents').openStore(file);
    console.log((await store.collection('things').watch().next()).value);
  };
  expect(runProgram(main, [scratchFile()])).toMatchObject({ status: 0, stdout: '[]' });
});

test('wrong arguments are refused', async () => {
  const { store, file } = await stored();
  const things = store.collection('things');
  await things.save({ data: {} });
  expect(() => things.watch({ a: undefined })).toThrow('has undefined for "a"');
  expect(() => things.watch({}, { limt: 1 })).toThrow('no option "limt"');
  expect(() => things.watch({}, { signal: 1 })).toThrow('an AbortSignal');
  await expect(store.backup()).rejects.toThrow('to be a string');
  await expect(store.backup(scratchFile(), { attached: 'a' })).rejects.toThrow('no option');
  await expect(store.backup(scratchFile(), { signal: AbortSignal.abort() })).rejects.toThrow(
    'abort',
  );
  await expect(store.backup(file)).rejects.toThrow('its own file');
  expect(things.count()).toBe(1);
});

testWith('removal of open files')('neither reads a file that has replaced the store', async () => {
  const { store, file } = await stored();
  const other = opened();
  other.close();
  renameSync(other.name, file);
  const watch = store.collection('things').watch();
  await expect(watch.next()).rejects.toThrow('removed or replaced');
  expect(await watch.next()).toEqual(DONE);
  await expect(store.backup(scratchFile())).rejects.toThrow('removed or replaced');
});
