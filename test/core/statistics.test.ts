import { expect, test } from 'vitest';
import { column, constructed, opened } from '../support/scratch';

/** Nearly every row has kind 0, and each of the others has a kind of its own. */
const skewed = () =>
  opened().exec(`create table t(kind, shop); create index by_kind on t(kind); create index by_shop on t(shop);
    insert into t select iif(value > 9000, value, 0), value % 100 from generate_series(1, 10000)`);
const indexFor = (db, kind) =>
  /by_\w+/.exec(db.queryPlan('select * from t where kind = ? and shop = 5', kind)[0].detail)[0];

test('samples make the plan depend on the value', () => {
  const db = skewed().analyze();
  expect([indexFor(db, 0), indexFor(db, 9500)]).toEqual(['by_shop', 'by_kind']);
  db.exec('delete from sqlite_stat4; analyze sqlite_schema');
  expect([indexFor(db, 0), indexFor(db, 9500)]).toEqual(['by_kind', 'by_kind']);
});

test('statistics are typed', () => {
  const db = skewed();
  expect(db.statistics()).toEqual([]);
  const [byKind] = db.analyze({ table: 't' }).statistics();
  expect(byKind).toMatchObject({
    table: 't',
    index: 'by_kind',
    rows: 10_000,
    rowsPerKey: [10],
    hints: [],
  });
  expect(byKind.samples[0]).toMatchObject({
    key: [0, expect.any(Number)],
    equal: [9000, 1],
    less: [0, expect.any(Number)],
  });
});

test.each(['UTF-8', 'UTF-16le', 'UTF-16be'])(
  'the keys of samples are decoded in %s',
  (encoding) => {
    const values = [
      null,
      -(2n ** 63n),
      -70_000,
      -1,
      0,
      1,
      1.5,
      300,
      2 ** 31,
      2 ** 50,
      'é'.repeat(100),
      Buffer.from([1, 2]),
    ];
    const db = opened({}, ':memory:').exec(
      `pragma encoding = '${encoding}'; create table t(x); create index i on t(x)`,
    );
    db.prepare('insert into t values (?)').runMany(values.map((value) => [value]));
    expect(
      db
        .analyze()
        .statistics()[0]
        .samples.map(({ key }) => key[0]),
    ).toEqual(values);
  },
);

test('a limit holds for one call, and takes no samples', () => {
  const db = skewed().analyze({ limit: 100 });
  expect([
    db.statistics().map(({ samples }) => samples.length),
    db.value('pragma analysis_limit'),
  ]).toEqual([[0, 0], 0]);
});

test('optimize analyzes a table that has no statistics', () => {
  expect(
    skewed()
      .optimize()
      .statistics()
      .map(({ index }) => index),
  ).toEqual(['by_kind', 'by_shop']);
});

test("a plan is a tree, needs no values, and sees another connection's index", () => {
  const db = opened().exec('create table t(x)');
  const sql = 'select x from t where x = ? union all select 1';
  db.queryPlan(sql);
  opened({}, db.name).exec('create index i on t(x)');
  expect(db.queryPlan(sql)).toMatchObject([
    {
      detail: 'COMPOUND QUERY',
      children: [
        { children: [{ detail: expect.stringContaining('INDEX i'), children: [] }] },
        { detail: 'UNION ALL' },
      ],
    },
  ]);
});

test('row values compare in order, with bound values', () => {
  const db = opened().exec(
    'create table t(a, b); insert into t values (1, 2), (1, 3), (2, 1), (1, null)',
  );
  expect(column(db, 'select rowid from t where (a, b) > (?, ?)', 1, 2)).toEqual([2, 3]);
  expect(() => db.get('select (1, 2)')).toThrow('row value misused');
});

test('affinity applies to bound values, and so shows how a whole number was bound', () => {
  const stored = (db) => {
    db.exec('create table t(i integer, r real, t text, n numeric, b blob)');
    for (const value of ['42', 42])
      db.run('insert into t values (?, ?, ?, ?, ?)', Array(5).fill(value));
    return db.prepare('select * from t').safeIntegers().raw().all();
  };
  expect(stored(opened())).toEqual([
    [42n, 42, '42', 42n, '42'],
    [42n, 42, '42', 42n, 42n],
  ]);
  expect(stored(constructed())[1]).toEqual([42n, 42, '42.0', 42n, 42]);
});

test('rowids have all 64 bits', () => {
  const db = opened().exec('create table t(id integer primary key autoincrement)');
  const ends = [-(2n ** 63n), 2n ** 63n - 1n];
  expect(ends.map((id) => db.run('insert into t values (?)', id).lastInsertRowid)).toEqual(ends);
  expect(column(db, 'select rowid from t')).toEqual(ends);
  expect(() => db.run('insert into t default values')).toThrow(
    expect.objectContaining({ code: 'SQLITE_FULL' }),
  );
});

test('a sample that has been emptied by hand has no key, and a bad option is named', () => {
  const db = opened().exec('create table t(a unique); insert into t values (1)').analyze();
  db.exec('update sqlite_stat4 set sample = null');
  expect(db.statistics()[0].samples[0].key).toEqual([]);
  expect(() => db.analyze({ table: 5 })).toThrow('the "table" option');
});
