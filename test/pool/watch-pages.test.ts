// A live query runs again only if a commit has written a page that it read. That must never lose a change.
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Random } from '../oracle/random';
import { gate, pooled } from '../support/pools';
import { startProgram } from '../support/programs';
import { opened, scratchFile } from '../support/scratch';
import { countRuns, eventually, follow } from '../support/watches';

const WATCHED = 'select x from t';

async function neighbours(options = {}) {
  const file = scratchFile();
  const pool = await pooled({ readers: 1, ...options }, file);
  const db = opened({}, file).exec('create table other(x); create table clock(x)');
  db.exec('insert into clock values (0); pragma wal_autocheckpoint = 0');
  const clock = pool.watch('select x from clock');
  await clock.next();
  /** Resolves once the pool has heard of every commit so far, and has finished what they caused. */
  async function catchUp() {
    db.run('update clock set x = x + 1');
    await clock.next();
    await eventually(() => expect(pool.pending).toBe(0));
  }
  return { file, pool, db, catchUp };
}

/** How often `act` makes the query run. */
async function runsAfter({ pool, catchUp }, query, act) {
  const runs = countRuns();
  const { results } = follow(pool.watch(query));
  await eventually(() => expect(results).toHaveLength(1));
  await catchUp();
  const before = runs(query);
  act();
  await catchUp();
  return runs(query) - before;
}

describe('an unrelated commit', () => {
  test.each([
    WATCHED,
    "select count(*), max(x), date(max(x)) from t where x in (select value from json_each('[1]'))",
    'select 1',
  ])('does not run %s, even if the file grows', async (query) => {
    const setting = await neighbours();
    const grow = () => setting.db.run('insert into other values (zeroblob(50000))');
    expect(await runsAfter(setting, query, grow)).toBe(0);
  });

  test('does not run a query that has read other pages of the same table', async () => {
    const setting = await neighbours();
    setting.db.exec('insert into other select zeroblob(1000) from generate_series(1, 100)');
    const change = () => setting.db.run('update other set x = randomblob(1000) where rowid = 90');
    expect(await runsAfter(setting, 'select x from other where rowid = 1', change)).toBe(0);
  });

  test.each([
    "select x, datetime('now') is null from t union all select 1, current_date is null",
    'select random() is null',
    'select impure()',
    'select * from pragma_user_version',
  ])('does run %s, which depends on more than pages', async (query) => {
    const setting = await neighbours();
    await setting.pool.function('impure', () => 1);
    const write = () => setting.db.run('insert into other values (1)');
    expect(await runsAfter(setting, query, write)).toBeGreaterThan(0);
  });
});

test('a change in the middle of a long value is seen', async () => {
  const db = opened().exec('create table other(x); insert into other values (zeroblob(40000))');
  // SQLite reads past its pager only what is in the database file itself.
  db.exec('pragma wal_checkpoint(truncate); create table t(x)');
  const pool = await pooled({}, db.name);
  const watch = pool.watch('select x from other');
  await watch.next();
  const blob = db.openBlob('other', 'x', 1, { writable: true });
  blob.write(Buffer.of(7), 20_000);
  blob.close();
  expect((await watch.next()).value[0].x[20_000]).toBe(7);
});

test('a commit during a run is seen', async () => {
  const { pool, db, catchUp } = await neighbours({ readers: 2 });
  const [entered, proceed] = [gate(), gate()];
  const slowly = (x) => entered.open() ?? proceed.then(() => x);
  await pool.function('slowly', { deterministic: true }, slowly);
  db.run('insert into t values (1)');
  await catchUp();
  const watch = pool.watch('select slowly(x) as x from t');
  const first = watch.next();
  await entered;
  const other = pool.watch(WATCHED);
  await other.next();
  db.run('insert into t values (2)');
  await other.next();
  proceed.open();
  expect((await first).value).toEqual([{ x: 1 }]);
  expect((await watch.next()).value).toEqual([{ x: 1 }, { x: 2 }]);
});

describe('when the WAL starts again before the pool has looked', () => {
  /** Nobody waits meanwhile, so the pool looks only afterwards. */
  async function across(act) {
    const setting = await neighbours();
    const runs = countRuns();
    const { pool, db, catchUp } = setting;
    for (let i = 0; i < 10; i++) db.run('insert into other values (0)');
    await catchUp();
    const watch = pool.watch(WATCHED);
    await watch.next();
    act(db, setting.file);
    const next = watch.next();
    await catchUp();
    return { next, reruns: runs(WATCHED) - 1 };
  }
  const restart = (db) => db.exec('pragma wal_checkpoint(restart); insert into other values (1)');
  const change = (db) => db.run('insert into t values (1)');

  test('unrelated commits still run nothing', async () => {
    const { reruns } = await across((db) => restart(db.exec('insert into other values (2)')));
    expect(reruns).toBe(0);
  });

  test.each(
    Object.entries({
      'is still in the file': (db) => [change(db), restart(db)],
      'is the first of the new log': (db) => [db.pragma('wal_checkpoint(restart)'), change(db)],
      'has been truncated': (db) => [change(db), db.pragma('wal_checkpoint(truncate)')],
      'has been overwritten': (db) => {
        change(db);
        restart(db);
        for (let i = 0; i < 100; i++) db.run('insert into other values (3)');
      },
      'was in a log in between': (db) => [restart(db), change(db), restart(db)],
      'has been cut off': (db, file) => {
        const bytes = statSync(`${file}-wal`).size;
        change(db);
        restart(db.exec(`pragma journal_size_limit = ${bytes}`));
        expect(statSync(`${file}-wal`).size).toBe(bytes);
      },
    }),
  )('a commit is seen that %s', async (_, act) => {
    expect((await (await across(act)).next).value).toEqual([{ x: 1 }]);
  });
});

const SCHEMA = `pragma auto_vacuum = incremental; vacuum;
  create table a(id integer primary key, k, v); create index a_k on a(k);
  create table b(k text primary key, v) without rowid; create table noise(v);
  create virtual table f using fts5(text); create view w as select count(*) as n from b;
  insert into a select value, value % 20, randomblob(300) from generate_series(1, 200)`;

const QUERIES = [
  ...[1, 50, 120, 199, 230].map((id) => `select * from a where id = ${id}`),
  ...[0, 7, 19].map((k) => `select id from a where k = ${k} order by id`),
  'select count(*), sum(length(v)) from a',
  'select id, v from a where id between 60 and 70',
  'select max(id) from a',
  'select a.id, b.v from b join a on a.k = cast(b.k as integer) where a.id < 30 order by 1',
  "select v from b where k = '3'",
  'select * from w',
  "select rowid from f('red')",
  'select name from sqlite_schema order by name',
];

function randomWrite(random) {
  const [id, k] = [
    random.pick(1, 50, 65, 120, 199, 230, random.integer(1, 260)),
    random.integer(0, 19),
  ];
  const bytes = random.pick(0, 300, 300, 9000);
  const checkpoint = random.pick('passive', 'restart', 'restart', 'truncate');
  return random.weighted(
    [4, () => `replace into a values (${id}, ${k}, randomblob(${bytes}))`],
    [
      3,
      () =>
        `update a set v = unhex(substr(hex(v), 1, 2 * length(v) - 2) || '${k + 10}') where id = ${id}`,
    ],
    [2, () => `update a set k = ${k} where id = ${id}`],
    [2, () => `delete from a where id between ${id} and ${id + random.pick(0, 0, 9)}`],
    [2, () => `replace into b values ('${k % 6}', ${random.integer(0, 2)})`],
    [1, () => `delete from b where k = '${k % 6}'`],
    [1, () => `replace into f(rowid, text) values (${k % 4}, '${random.pick('red', 'green')}')`],
    [4, () => `insert into noise values (randomblob(${bytes}))`],
    [1, () => 'delete from noise; pragma incremental_vacuum'],
    [1, () => 'begin immediate; delete from a; rollback'],
    [2, () => `pragma wal_checkpoint(${checkpoint})`],
    [random.chance(20) && 1, () => `create table if not exists extra${k}(x)`],
    [random.chance(10) && 1, () => 'vacuum'],
  );
}

test('after random writes by several processes, every watch has what a fresh query gives', async () => {
  const random = new Random(process.env.SEED ?? 1);
  const file = scratchFile();
  const db = opened({}, file).exec(SCHEMA);
  const pool = await pooled({}, file);
  const writer = (forklite, file) => {
    const db = forklite.open(file).exec('pragma wal_autocheckpoint = 20');
    process.on('message', (writes) => {
      for (const write of writes) db.exec(write);
      process.send('done');
    });
  };
  const children = [1, 2].map(() => startProgram(writer, [file]));
  const watches = QUERIES.map((query) => follow(pool.watch(query)));
  const runs = countRuns();
  const rounds = 2 * Number(process.env.RUNS ?? 100);
  const text = (rows) => JSON.stringify(rows, (_, value) => value?.data?.join() ?? value);

  for (let round = 0; round < rounds; round++) {
    const writes = () => random.list(0, random.pick(1, 1, 1, 6), () => randomWrite(random));
    for (const child of children) child.send(writes());
    await Promise.all([
      ...children.map((child) => once(child, 'message')),
      random.chance(30) && pool.exec(writes().join(';')),
    ]);
    const fresh = QUERIES.map((query) => text(db.all(`${query} -- fresh`)));
    const stale = () => QUERIES.filter((_, i) => text(watches[i].results.at(-1)) !== fresh[i]);
    await eventually(() => expect(stale(), `round ${round}`).toEqual([]));
  }
  for (const { results } of watches) {
    expect(results.filter((rows, i) => i > 0 && text(rows) === text(results[i - 1]))).toEqual([]);
  }
  // The shortcut has been at work: a full-text query runs after every commit.
  expect(runs("select v from b where k = '3'")).toBeLessThan(runs("select rowid from f('red')"));
});
