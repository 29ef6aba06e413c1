import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { increment, openStore, path } from 'forklite/documents';
import { describe, expect, test } from 'vitest';
import { testWith } from '../support/platform';
import { rejectionOf } from '../support/pools';
import { column, opened, scratchFile } from '../support/scratch';
import { holding, idsOf, stored } from '../support/stores';

/** As the Ruby gem Squongo makes them. */
const SQUONGO = `create table users (
    id INTEGER PRIMARY KEY NOT NULL, data JSON NOT NULL,
    created_at TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP, updated_at TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP);
  insert into users values (1, '{"name":"Ada","score":1.0}', '2020-03-04 05:06:07', '2020-03-04 05:06:08')`;

describe.each(['thread', 'process'])('with a writer %s', (writer) => {
  test('a write succeeds or fails by what the writes before it have left', async () => {
    const things = await holding([{ p: null }, {}], { writer });
    const outcomes = await Promise.allSettled([
      things.update(1, { 'p.x': 'old' }),
      things.update(1, { p: { x: 'new' } }),
      things.delete({ id: 2, updatedAt: new Date(0) }, { ifUnchanged: true }),
      things.delete(2),
    ]);
    expect(outcomes.map(({ reason }) => reason?.code)).toEqual([
      'FORKLITE_INVALID_VALUE',
      undefined,
      'FORKLITE_CONFLICT',
      undefined,
    ]);
    expect(things.find(1).data).toEqual({ p: { x: 'new' } });
  });

  test('the first write to a collection is not overtaken', async () => {
    const { store } = await stored({ writer });
    const [known, fresh] = [store.collection('known'), store.collection('fresh')];
    await known.save({ data: {} });
    const order = [];
    await Promise.all(
      [fresh, known].map((each) => each.save({ data: {} }).then(() => order.push(each.name))),
    );
    expect(order).toEqual(['fresh', 'known']);
  });

  test('save inserts and updates, and resolves with what another connection can read', async () => {
    const { store, file } = await stored({ writer });
    const users = store.collection('users');
    expect([users.all(), users.count(), users.first(), users.find(1)]).toEqual([
      [],
      0,
      undefined,
      undefined,
    ]);
    const data = { name: 'Ada', born: new Date(0), nothing: undefined };
    const saving = users.save({ data });
    data.name = 'changed';
    const saved = await saving;
    expect(saved).toEqual({
      id: 1,
      data: { name: 'Ada', born: '1970-01-01T00:00:00.000Z' },
      createdAt: saved.updatedAt,
      updatedAt: expect.any(Date),
    });
    expect(Math.abs(saved.createdAt - Date.now())).toBeLessThan(10_000);
    expect(column(opened({}, file), "select data ->> 'name' from users")).toEqual(['Ada']);

    const updated = await users.save({ ...saved, data: [1] });
    expect([updated, updated.createdAt, updated.updatedAt > saved.updatedAt]).toEqual([
      users.find(1),
      saved.createdAt,
      true,
    ]);
    expect((await rejectionOf(users.save({ id: 7, data: {} }))).code).toBe('FORKLITE_NOT_FOUND');
  });

  test('writes keep their order, and one that fails fails alone', async () => {
    const things = await holding([], { writer });
    const outcomes = await Promise.allSettled([
      things.index('key', { unique: true }),
      things.save({ data: { key: 1 } }),
      things.save({ data: { key: 1 } }),
      things.saveMany([{ data: { key: 2 } }, { data: { key: 1 } }]),
      things.update(1, { key: 3 }),
      things.save({ data: { key: 1 } }),
    ]);
    const UNIQUE = 'SQLITE_CONSTRAINT_UNIQUE';
    expect(outcomes.map(({ reason }) => reason?.code)).toEqual([
      undefined,
      undefined,
      UNIQUE,
      UNIQUE,
      undefined,
      undefined,
    ]);
    expect(things.all().map(({ data }) => data.key)).toEqual([3, 1]);
  });

  test('update sets, removes and adds to fields, and loses no concurrent change', async () => {
    const things = await holding([{ a: { b: 1, c: 2 }, gone: 1, n: 0.1 }], { writer });
    const changes = {
      'a.b': null,
      'x.y': [true],
      gone: undefined,
      n: increment(0.2),
      [path('d.e')]: "'",
    };
    expect((await things.update(1, changes)).data).toEqual({
      a: { b: null, c: 2 },
      n: 0.1 + 0.2,
      x: { y: [true] },
      'd.e': "'",
    });
    await Promise.all(
      Array.from({ length: 100 }, (_, i) => things.update(1, { count: increment(), [`k${i}`]: i })),
    );
    expect([things.find(1).data.count, Object.keys(things.find(1).data).length]).toEqual([
      100, 105,
    ]);
  });

  test.each([
    [{ 'text.x': 1 }, '"text" is not an object'],
    [{ 'list.0': 1 }, '"list" is not an object'],
    [{ text: increment() }, '"text" is not a number'],
    [{ big: increment(1e308) }, 'would be infinite'],
    [{ a: 1, 'a.b': 2 }, 'overlap'],
    [{ a: { b: increment() } }, 'an Increment, which JSON cannot hold'],
    [{ a: 'x'.repeat(9e6), b: 'x'.repeat(9e6) }, 'larger than the limit'],
  ])('update refuses change %#, and makes none of the others', async (changes, message) => {
    const things = await holding([{ text: '1', list: [], big: 1e308 }], { writer });
    const before = things.find(1);
    await expect(things.update(1, { other: 1, ...changes })).rejects.toThrow(message);
    expect(things.find(1)).toEqual(before);
  });

  test('ifUnchanged lets exactly one of several writes through', async () => {
    const things = await holding([{ n: 0 }], { writer });
    const ifUnchanged = { ifUnchanged: true };
    for (let round = 0; round < 20; round++) {
      const read = JSON.parse(JSON.stringify(things.find(1)));
      const attempts = [
        things.save(read, ifUnchanged),
        things.update(read, { n: 1 }, ifUnchanged),
        things.saveMany([read], ifUnchanged),
        things.delete(read, ifUnchanged),
      ];
      expect((await Promise.allSettled(attempts)).map(({ reason }) => reason?.code)).toEqual([
        undefined,
        ...new Array(3).fill('FORKLITE_CONFLICT'),
      ]);
    }
    await expect(things.delete(1, ifUnchanged)).rejects.toThrow('as it was read');
    expect([await things.delete(things.find(1), ifUnchanged), await things.delete(1)]).toEqual([
      true,
      false,
    ]);
  });

  test.each([
    ['its own table', ''],
    ["Squongo's table", SQUONGO],
  ])('no id is used twice in %s', async (_, schema) => {
    const file = opened().exec(schema).close().name;
    const seen = [];
    for (const remove of [
      (users, id) => users.delete(id),
      () => opened({}, file).exec('delete from users'),
      () => {},
    ]) {
      const store = await openStore(file, { writer });
      const users = store.collection('users');
      seen.push((await users.save({ data: {} })).id);
      await remove(users, seen.at(-1));
      await store.close();
    }
    expect(seen.map((id) => id - seen[0])).toEqual([0, 1, 2]);
  });

  test("Squongo's documents open as they are", async () => {
    const { store } = await stored({ writer }, opened().exec(SQUONGO).close().name);
    const users = store.collection('users');
    const [ada] = users.findBy({ score: 1 });
    expect(ada).toEqual({
      id: 1,
      data: { name: 'Ada', score: 1 },
      createdAt: new Date('2020-03-04T05:06:07Z'),
      updatedAt: new Date('2020-03-04T05:06:08Z'),
    });
    expect((await users.update(ada, { score: 2 }, { ifUnchanged: true })).data.score).toBe(2);
  });

  test('a table that another program drops is made again, and one of another shape is refused', async () => {
    const things = await holding([{}], { writer });
    const other = opened({}, things.file);
    expect(things.count()).toBe(1);
    other.exec('drop table things');
    expect([things.count(), (await things.save({ data: {} })).id]).toEqual([0, 1]);
    other.exec('create table plain(id, data)');
    const plain = (await stored({ writer }, things.file)).store.collection('plain');
    expect(() => plain.all()).toThrow('"plain" is not a collection');
    await expect(plain.save({ data: {} })).rejects.toThrow('"plain" is not a collection');
  });

  test('reads go on while a write waits for the lock, which it gives up on in time', async () => {
    const things = await holding([{}], { writer, timeout: 100 });
    opened({}, things.file).exec('begin immediate; delete from things');
    const saving = rejectionOf(things.save({ data: {} }));
    expect([things.count(), (await saving).code]).toEqual([1, 'SQLITE_BUSY']);
  });

  test('close finishes pending writes and refuses later ones', async () => {
    const { store, file } = await stored({ writer, maxQueue: 50 });
    const things = store.collection('things');
    const saves = Promise.allSettled(Array.from({ length: 51 }, () => things.save({ data: {} })));
    await store.close();
    expect([
      column(opened({}, file), 'select count(*) from things'),
      (await saves)[50].reason.code,
    ]).toEqual([[50], 'FORKLITE_QUEUE_FULL']);
    await expect(things.save({ data: {} })).rejects.toThrow('The store is closed');
  });

  test('a document of the largest size is stored', async () => {
    const text = '"'.repeat(8 * 1024 * 1024 - 1);
    const things = await holding([text], { writer });
    expect(things.find(1).data === text).toBe(true);
    await expect(things.save({ data: `${text}x` })).rejects.toThrow('limit of 16777216 bytes');
  });

  test('a file that is no database is refused', async () => {
    await expect(openStore(notADatabase(), { writer })).rejects.toMatchObject({
      code: 'SQLITE_NOTADB',
    });
  });
});

test('any JSON comes back as it went in', async () => {
  const things = await holding([]);
  await fc.assert(
    fc.asyncProperty(fc.jsonValue({ stringUnit: 'binary' }), async (data) => {
      const { id } = await things.save({ data });
      expect(JSON.stringify(things.find(id).data)).toBe(JSON.stringify(data));
    }),
  );
});

const cycle = { list: [] };
cycle.list.push(cycle);
const nested = (depth) => (depth === 0 ? 1 : [nested(depth - 1)]);
const doubled = (depth) => (depth === 0 ? {} : new Array(2).fill(doubled(depth - 1)));

test.each(
  [
    [cycle, 'at "list.0", a reference to an object around it'],
    [{ a: { n: 1n } }, 'at "a.n", a bigint'],
    [{ n: Number.NaN }, 'NaN'],
    [[Number.POSITIVE_INFINITY], 'Infinity'],
    [[undefined], 'undefined'],
    [{ f() {} }, 'a function'],
    [{ m: new Map() }, 'a Map'],
    [{ b: Buffer.alloc(1) }, 'Uint8Array'],
    [{ d: new Date(Number.NaN) }, 'an invalid date'],
    [nested(201), 'limit of 200 levels'],
    [doubled(100), 'larger than the limit'],
    [undefined, 'as { data }'],
  ].map(([data, message]) => [message, () => data]),
)('what JSON cannot hold is refused: %s', async (message, data) => {
  const things = await holding([nested(200)]);
  await expect(things.saveMany([{ data: {} }, { data: data() }])).rejects.toThrow(message);
  expect(things.count()).toBe(1);
});

test('every name is a collection of its own', async () => {
  const { store, file } = await stored();
  opened({}, file).exec('create view taken as select 1');
  const names = [
    'a',
    'A',
    'a_data',
    '',
    ' ',
    'sqlite_master',
    'taken',
    'a"; drop table a; --',
    "'",
    'a\0b',
    'a\0c',
    '\ud800',
    '\ud801',
    'é',
    'É',
    'forklite:receipts',
    'forklite:a:search',
    '%0041',
    '^A',
    'pragma_table_info',
    'JSON_EACH',
  ];
  for (const name of names) {
    const collection = store.collection(name);
    await collection.index('name', { unique: true });
    await collection.indexText('word');
    await collection.save({ data: { name, word: 'hello' } });
  }
  const again = (await stored({}, file)).store;
  expect(
    names.map((name) =>
      again
        .collection(name)
        .search('hello')
        .map(({ data }) => data.name),
    ),
  ).toEqual(names.map((name) => [name]));
});

testWith('the sqlite3 shell')(
  'the sqlite3 shell can read and write a collection, and its indexes follow',
  async () => {
    const things = await holding([{ title: 'first', n: 1 }]);
    await Promise.all([things.index('n'), things.indexText('title')]);
    const script = `insert into things(data) values ('{"title":"second","n":2}'); delete from things where id = 1;
    select json_extract(data, '$.title') from things; pragma integrity_check`;
    expect(execFileSync('sqlite3', [things.file, script], { encoding: 'utf8' })).toBe(
      'second\nok\n',
    );
    expect(
      [things.search('second'), things.search('first'), things.findBy({ n: 2 })].map(idsOf),
    ).toEqual([[2], [], [2]]);
  },
);

function notADatabase() {
  const file = scratchFile();
  writeFileSync(file, 'This is some text, and not a database.'.repeat(10));
  return file;
}
