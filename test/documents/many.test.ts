// Writes by a filter or by a unique field, and batches.
import { once } from 'node:events';
import { allOf, contains, gt, increment, meta, not, oneOf } from 'forklite/documents';
import { describe, expect, test } from 'vitest';
import { rejectionOf } from '../support/pools';
import { startProgram } from '../support/programs';
import { opened } from '../support/scratch';
import { holding, idsOf, stored } from '../support/stores';

const dataOf = (collection) => collection.all().map(({ data }) => data);

describe.each(['thread', 'process'])('with a writer %s', (writer) => {
  test('updateMany and deleteMany reach just what findBy finds', async () => {
    const values = [
      { n: 1, tags: ['a'], o: { x: 1, y: 2 } },
      { n: '1', tags: [{ k: 1 }] },
      { n: 2, "it's": "'; drop table things; --" },
      { n: null, o: { y: 2, x: 1 } },
    ];
    const things = await holding([], { writer });
    for (const filter of [
      { n: 1 },
      { n: not(gt(1)) },
      { o: { y: 2, x: 1 } },
      { tags: contains(oneOf(['a', { k: 1 }])) },
      { "it's": values[2]["it's"], [meta.id]: gt(0) },
    ]) {
      const saved = await things.saveMany(values.map((data) => ({ data })));
      const ids = idsOf(things.findBy(filter));
      expect([ids.length > 0, ids.length < 4]).toEqual([true, true]);
      expect(await things.updateMany(filter, { hits: increment(), by: 'x' })).toBe(ids.length);
      expect(idsOf(things.findBy({ hits: 1, by: 'x' }))).toEqual(ids);
      expect(
        idsOf(saved.filter(({ id, updatedAt }) => things.find(id).updatedAt > updatedAt)),
      ).toEqual(ids);
      expect(await things.deleteMany(filter)).toBe(ids.length);
      expect(idsOf(things.all())).toEqual(idsOf(saved).filter((id) => !ids.includes(id)));
      expect(await things.deleteMany({}, { all: true })).toBe(4 - ids.length);
    }
  });

  test('updateMany changes all or none, and is stopped only by a document that matches', async () => {
    const values = [
      { n: 1, tags: ['a'] },
      { n: 'two', tags: ['b'] },
      { n: 3, tags: ['a'] },
    ];
    const things = await holding(values, { writer });
    await things.indexText('tags');
    // The save makes it share a commit.
    const [error] = await Promise.all([
      rejectionOf(things.updateMany({}, { n: increment() }, { all: true })),
      things.save({ data: {} }),
    ]);
    expect(error.message).toBe('Document 2 was not updated, because "n" is not a number');
    expect(dataOf(things)).toEqual([...values, {}]);
    expect(await things.updateMany({ tags: contains('a') }, { n: increment(), tags: ['c'] })).toBe(
      2,
    );
    expect(things.search('c').map(({ data }) => data.n)).toEqual([2, 4]);
  });

  test('upsert adds or replaces by a unique index, and needs one', async () => {
    const things = await holding([], { writer });
    const upsert = (data) => things.upsert({ data }, { by: ['key.b', 'a'] });
    await things.index(['a', 'key.b']);
    await expect(upsert({ a: 1, key: { b: 1 } })).rejects.toThrow('needs a unique index');
    await things.index(['a', 'key.b'], { unique: true });
    await things.indexText('text');
    const first = await upsert({ a: 1, key: { b: 1 }, text: 'old' });
    const others = await Promise.all(['1', true].map((a) => upsert({ a, key: { b: 1 } })));
    const again = await upsert({ a: 1, key: { b: 1 }, text: 'new' });
    expect(things.all()).toEqual([again, ...others]);
    expect([again.id, again.createdAt]).toEqual([first.id, first.createdAt]);
    expect(again.updatedAt > first.updatedAt).toBe(true);
    expect([things.search('old'), things.search('new')]).toEqual([[], [again]]);
  });

  test('processes that upsert the same keys make one document of each', async () => {
    const things = await holding([], { writer });
    await things.index('key', { unique: true });
    const upsertAll = async (_, file, writer) => {
      const store = await require('forklite/documents').openStore(file, {
        writer,
        synchronous: 'normal',
      });
      process.send('ready');
      await require('node:events').once(process, 'message');
      const ids = [];
      for (let key = 0; key < 50; key++)
        ids.push((await store.collection('things').upsert({ data: { key } }, { by: 'key' })).id);
      process.send(ids);
    };
    const children = [writer, 'thread'].map((kind) => startProgram(upsertAll, [things.file, kind]));
    const answers = () =>
      Promise.all(children.map(async (child) => (await once(child, 'message'))[0]));
    await answers();
    for (const child of children) child.send('go');
    const seen = await answers();
    const ids = idsOf(things.all({ orderBy: 'key' }));
    expect([ids.length, ...seen]).toEqual([50, ids, ids]);
  });

  test('a batch makes its writes in order, all or none', async () => {
    const { store, file } = await stored({ writer });
    const [orders, items] = [store.collection('orders'), store.collection('items')];
    await items.index('sku', { unique: true });
    const results = await store.batch([
      items.prepare.upsert({ data: { sku: 'a', stock: 2 } }, { by: 'sku' }),
      orders.prepare.saveMany([{ data: { n: 1 } }, { data: { n: 2 } }, { data: { n: [3] } }]),
      items.prepare.update(1, { stock: increment(-1) }),
      orders.prepare.updateMany({ n: gt(0) }, { paid: true }),
      orders.prepare.deleteMany({ n: [3] }),
      orders.prepare.delete(2),
      orders.prepare.saveMany([]),
    ]);
    expect(results).toMatchObject([
      { id: 1, data: { stock: 2 } },
      [{ id: 1 }, { id: 2 }, { id: 3 }],
      items.find(1),
      2,
      1,
      true,
      [],
    ]);

    const before = [orders.all(), items.all()];
    const failing = [
      orders.prepare.saveMany(Array.from({ length: 600 }, () => ({ data: {} }))),
      items.prepare.update(results[0], { stock: 0 }, { ifUnchanged: true }),
      orders.prepare.update(9999, {}),
      orders.prepare.delete(1),
    ];
    await expect(store.batch(failing)).rejects.toMatchObject({
      code: 'FORKLITE_CONFLICT',
      index: 1,
    });
    opened({}, file).exec('create table plain(x)');
    const misfit = [failing[3], store.collection('plain').prepare.delete(1)];
    await expect(store.batch(misfit)).rejects.toMatchObject({ code: 'SQLITE_MISMATCH', index: 1 });
    expect([orders.all(), items.all(), await store.batch([])]).toEqual([...before, []]);

    opened({}, file).exec('drop table orders');
    await store.batch([items.prepare.update(1, { stock: increment() }), failing[0]]);
    expect([items.find(1).data.stock, orders.count()]).toEqual([2, 600]);
  });

  test('writes of every kind keep the order of their calls', async () => {
    const { store } = await stored({ writer });
    const things = store.collection('things');
    const counts = await Promise.all([
      store.batch([things.prepare.save({ data: { a: [1] } })]).then(({ length }) => length),
      things.updateMany({ a: [1] }, { a: 2 }),
      things.saveMany([{ data: { a: 2 } }, { data: { a: 2 } }]).then(({ length }) => length),
      things.deleteMany({ a: 2 }),
    ]);
    expect(counts).toEqual([1, 1, 2, 3]);
  });
});

test('wrong arguments are refused, and change nothing', async () => {
  const { store } = await stored();
  const things = store.collection('things');
  await things.save({ data: { a: 1 } });
  const foreign = (await stored()).store.collection('things');
  const large = things.prepare.save({ data: 'x'.repeat(2 ** 20) });
  for (const [message, write] of [
    ['pass { all: true }', () => things.deleteMany({})],
    ['pass { all: true }', () => things.deleteMany({ a: allOf(), b: allOf(allOf()) })],
    ['pass { all: true }', () => things.updateMany({}, { a: 2 })],
    ['a plain object', () => things.deleteMany()],
    ['a plain object', () => things.deleteMany(1, { all: true })],
    ['has undefined for "a"', () => things.deleteMany({ a: undefined }, { all: true })],
    ['has undefined for "a"', () => things.updateMany({ a: not(undefined) }, { a: 2 })],
    ['no option "limit"', () => things.deleteMany({ a: 1 }, { limit: 1 })],
    ['changes to be a plain object', () => things.updateMany({ a: 1 })],
    ['path of a unique field', () => things.upsert({ data: { a: 1 } })],
    ['and no id', () => things.upsert({ id: 1, data: { a: 1 } }, { by: 'a' })],
    ['a boolean at "a"', () => things.upsert({ data: { a: null } }, { by: 'a' })],
    ['a boolean at "a"', () => things.upsert({ data: { a: {} } }, { by: 'a' })],
    ['a boolean at "a.length"', () => things.upsert({ data: { a: [] } }, { by: 'a.length' })],
    ['a boolean at "toString"', () => things.upsert({ data: {} }, { by: 'toString' })],
    ['an array of prepared writes', () => store.batch(things.prepare.delete(1))],
    ['to come from prepare', () => store.batch([things.prepare.delete(1), things.delete(2)])],
    ['on another store', () => store.batch([foreign.prepare.delete(1)])],
    ['cannot hold more', () => store.batch(Array(65).fill(large))],
  ]) {
    await expect(write(), `${write}`).rejects.toThrow(message);
  }
  expect(dataOf(things)).toEqual([{ a: 1 }]);
});

test('a search can take its last word as a prefix', async () => {
  const things = await holding([{ t: 'Analytical engine' }, { t: 'analytical English', n: 1 }]);
  await things.indexText('t');
  const found = (text, options) => idsOf(things.search(text, { prefix: true, ...options }));
  expect([
    found('analytical eng'),
    found('analytical ENGI'),
    found('ana engine'),
    found('eng', { filter: { n: 1 } }),
    found('eng', { prefix: false }),
    found('"* OR'),
    found(''),
  ]).toEqual([[1, 2], [1], [], [2], [], [], []]);
});
