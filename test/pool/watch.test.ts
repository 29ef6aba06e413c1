import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { lstatSync, readdirSync, readlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { converters, sql } from 'forklite';
import { openPool } from 'forklite/pool';
import { describe, expect, test } from 'vitest';
import { testWith } from '../support/platform';
import { gate, pooled, rejectionOf } from '../support/pools';
import { runProgram, sourceOf } from '../support/programs';
import { constructed, endless, opened, scratchFile } from '../support/scratch';
import { eventually, follow } from '../support/watches';

const ALL = 'select x from t order by x';
const next = async (watch) => (await watch.next()).value.map(({ x }) => x);
const DONE = { done: true, value: undefined };

describe.each([
  ['readers', {}, undefined],
  ['no readers', { readers: 0 }, undefined],
  ['a database in memory', {}, ':memory:'],
])('with %s', (_, options, name) => {
  test("the rows come at once, and again after each of the pool's own commits", async () => {
    const pool = await pooled(options, name);
    const watch = pool.watch(sql`select x from t where x > ${0} order by x`);
    expect(await next(watch)).toEqual([]);
    await pool.run('insert into t values (1)');
    expect(await next(watch)).toEqual([1]);
    const waiting = next(watch);
    await pool.transaction(async (tx) => {
      await tx.run('insert into t values (2)');
      await tx.run('insert into t values (3)');
    });
    expect(await waiting).toEqual([1, 2, 3]);
  });

  test('neither a rollback nor an unchanged result is yielded', async () => {
    const pool = await pooled(options, name);
    const { results } = follow(pool.watch('select x from t where x > 0'));
    await eventually(() => expect(results).toEqual([[]]));
    const undone = pool.transaction(async (tx) => {
      await tx.run('insert into t values (9)');
      throw new Error('No');
    });
    await expect(undone).rejects.toThrow('No');
    for (let x = -1; x > -20; x--) await pool.run('insert into t values (?)', x);
    await pool.run('insert into t values (1)');
    await eventually(() => expect(results).toEqual([[], [{ x: 1 }]]));
  });

  test('a slow consumer gets the latest rows, and no backlog', async () => {
    const pool = await pooled(options, name);
    const watch = pool.watch(ALL);
    await watch.next();
    for (const x of [1, 2, 3]) await pool.run('insert into t values (?)', x);
    expect(await next(watch)).toEqual([1, 2, 3]);
    const waiting = next(watch);
    await pool.run('insert into t values (4)');
    expect(await waiting).toEqual([1, 2, 3, 4]);
  });

  test('a table that only the writer has is watched too', async () => {
    const pool = await pooled(options, name);
    await pool.exec(`create temp table a(x); attach '${scratchFile()}' as other;
      pragma other.journal_mode = wal; create table other.b(x)`);
    for (const table of ['a', 'b']) {
      const watch = pool.watch(`select x from ${table}`);
      await watch.next();
      const waiting = next(watch);
      await pool.run(`insert into ${table} values (1)`);
      expect(await waiting).toEqual([1]);
    }
  });

  test('it ends on break, on return() while it waits, on a signal and on close()', async () => {
    const pool = await pooled(options, name);
    for await (const _ of pool.watch(ALL)) break;
    expect(pool.stats().watches).toBe(0);

    const controller = new AbortController();
    const [returned, aborted, closed] = [pool, pool.with(controller), pool].map((on) =>
      on.watch(ALL),
    );
    await Promise.all([returned.next(), aborted.next(), closed.next()]);
    const waiting = [returned.next(), rejectionOf(aborted.next()), closed.next()];
    expect(pool.stats()).toMatchObject({ watches: 3, pending: 0 });
    await returned.return();
    controller.abort('enough');
    await pool.close();
    expect(await Promise.all(waiting)).toEqual([DONE, 'enough', DONE]);
    expect([await aborted.next(), pool.stats().watches]).toEqual([DONE, 0]);
    expect(() => pool.watch(ALL)).toThrow('closed');
  }, 10_000);

  test('close() interrupts a run, and one that is just starting', async () => {
    const pool = await pooled(options, name);
    const running = pool.watch(endless).next();
    await eventually(() => expect(pool.pending).toBe(1));
    const starting = pool.watch(ALL).next();
    await pool.close();
    expect([await running, await starting]).toEqual([DONE, DONE]);
  });
});

testWith('the sqlite3 shell')('a commit by the stock shell is seen', async () => {
  const file = scratchFile();
  const watch = (await pooled({}, file)).watch(ALL);
  await watch.next();
  const waiting = next(watch);
  execFileSync('sqlite3', [file, 'insert into t values (1)']);
  expect(await waiting).toEqual([1]);
});

test('attached files are watched, with a WAL or without, and so is a read-only pool', async () => {
  const [main, wal, journal] = ['main', 'wal', 'journal'].map((name) => scratchFile(name));
  const writers = {
    main: opened({}, main),
    wal: opened({}, wal),
    journal: constructed({}, journal),
  };
  for (const db of Object.values(writers)) db.exec('create table t(x)');
  const setup = [sql`attach ${wal} as wal`, sql`attach ${journal} as journal`];
  for (const options of [{ readonly: true }, { readers: 0 }]) {
    const pool = await pooled({ ...options, setup }, main);
    for (const [schema, db] of Object.entries(writers)) {
      const watch = pool.watch(`select x from ${schema}.t`);
      const before = await next(watch);
      const waiting = next(watch);
      db.run('insert into t values (1)');
      expect(await waiting).toEqual([...before, 1]);
      await watch.return();
    }
  }
});

test('no snapshot is held in between, so the WAL can be emptied', async () => {
  const file = scratchFile();
  const pool = await pooled({}, file);
  const { results } = follow(pool.watch(ALL));
  const db = opened({}, file);
  db.run('insert into t values (1)');
  await eventually(() => expect(results.at(-1)).toEqual([{ x: 1 }]));
  expect(db.pragma('wal_checkpoint(truncate)')).toEqual([{ busy: 0, log: 0, checkpointed: 0 }]);
});

test('an open iterator on the only connection delays a commit, but does not lose it', async () => {
  const file = scratchFile();
  const pool = await pooled({ readers: 0 }, file);
  await pool.runMany('insert into t values (?)', [1, 2, 3]);
  const rows = pool.iterate('select x from t');
  await rows.next();
  opened({}, file).run('insert into t values (4)');
  const watch = pool.watch(ALL);
  expect(await next(watch)).toEqual([1, 2, 3]);
  await rows.return();
  expect(await next(watch)).toEqual([1, 2, 3, 4]);
});

test('a change of the schema is seen, and an error ends the watch', async () => {
  const file = scratchFile();
  const [pool, db] = [await pooled({}, file), opened({}, file)];
  db.exec('insert into t values (1); create view v as select * from t');
  const watch = pool.watch('select * from v');
  await watch.next();
  db.exec('alter table t rename x to y');
  expect((await watch.next()).value).toEqual([{ y: 1 }]);
  db.exec('drop view v');
  await expect(watch.next()).rejects.toThrow('no such table: v');
  expect([await watch.next(), pool.stats().watches]).toEqual([DONE, 0]);
});

test('what a consumer does to its rows does not count, and converters apply', async () => {
  const pool = await pooled({ converters: { json: converters.json } });
  await pool.exec("create table d(data json, b, other); insert into d values ('[1]', x'01', 0)");
  const watch = pool.watch('select data, b from d');
  const [row] = (await watch.next()).value;
  expect(row).toEqual({ data: [1], b: Buffer.of(1) });
  row.b[0] = 2;
  await pool.run("update d set b = x'02'");
  expect((await watch.next()).value).toEqual([{ data: [1], b: Buffer.of(2) }]);
});

test('a function can be added while a watch waits, and the watch works behind a proxy', async () => {
  const pool = await pooled();
  const watch = new Proxy(pool.watch(ALL), {});
  await watch.next();
  const waiting = next(watch);
  await pool.function('one', () => 1);
  await pool.run('insert into t values (one())');
  expect(await waiting).toEqual([1]);
});

test('a write, a transaction and a time-out each get their error', async () => {
  const pool = await pooled();
  expect(() => pool.watch('delete from t returning x')).toThrow('only a query');
  expect(() => pool.watch(ALL, { signal: AbortSignal.abort() })).toThrow('pool.with');
  expect(() => pool.watch('select ?')).toThrow('Too few');
  await expect(pool.transaction((tx) => tx.watch(ALL))).rejects.toThrow('on the pool');
  const { ended } = follow(pool.with({ timeout: 30 }).watch(ALL));
  expect((await ended).code).toBe('SQLITE_INTERRUPT');
  const aborted = pool.with({ signal: AbortSignal.abort('before') }).watch(ALL);
  expect(await rejectionOf(aborted.next())).toBe('before');
});

test('closing waits for a first watch that is still opening its connection', async () => {
  const pool = await openPool(scratchFile());
  const first = pool.watch('select 1').next();
  await Promise.resolve();
  await pool.close();
  expect(await first).toEqual(DONE);
});

test('only a watch that is waited for keeps the process alive', () => {
  const main = async (forklite, file) => {
    const pool = await require('forklite/pool').openPool(file);
    await pool.exec('create table t(x)');
    const watch = pool.watch('select x from t');
    await watch.next();
    setTimeout(() => forklite.open(file).run('insert into t values (1)'), 30).unref();
    console.log(JSON.stringify(await watch.next()));
  };
  const stdout = '{"done":false,"value":[{"x":1}]}';
  expect(runProgram(main, [scratchFile()])).toMatchObject({ status: 0, stdout });
});

test('a worker can be terminated while it waits', async () => {
  const main = async (_, file, entry) => {
    const watch = (await require(entry).openPool(file)).watch('select 1');
    await watch.next();
    setTimeout(() => require('node:worker_threads').parentPort.postMessage('waiting'), 10);
    await watch.next();
  };
  const entry = `${import.meta.dirname}/../../dist/pool`;
  const worker = new Worker(sourceOf(main, [scratchFile(), entry]), { eval: true });
  await once(worker, 'message');
  expect(await worker.terminate()).toBe(1);
});

test('many watches neither fill a small queue, nor end when others have', async () => {
  const file = scratchFile();
  const [pool, db] = [await pooled({ maxQueue: 4 }, file), opened({}, file)];
  const watches = Array.from({ length: 30 }, () => pool.watch(ALL));
  await Promise.all([...watches.map(next), pool.get('select 1')]);
  const waiting = Promise.all(watches.map(next));
  const release = gate();
  const holders = [1, 2, 3, 4].map(() => pool.transaction(() => release, { readonly: true }));
  db.run('insert into t values (1)');
  await sleep(60);
  release.open();
  await Promise.all(holders);
  expect(await waiting).toEqual(watches.map(() => [1]));
});

test('a watch outlasts a transaction that keeps the only connection for too long', async () => {
  const pool = await pooled({ readers: 0, queueTimeout: 10 });
  const watch = pool.watch(ALL);
  await watch.next();
  await pool.run('insert into t values (1)');
  const long = pool.transaction(() => sleep(80));
  expect(await next(watch)).toEqual([1]);
  await long;
});

test('a watch goes on after its file has been switched to WAL mode', async () => {
  const db = constructed().exec('create table t(x)');
  const pool = await pooled({ readonly: true, readers: 1 }, db.name);
  const watch = pool.watch(ALL);
  await watch.next();
  // The monitor hears of the switch first, for a watch that makes no reader look at the file.
  db.exec('pragma journal_mode = wal; insert into t values (1)');
  const idle = pool.watch('values (1)');
  await idle.next();
  idle.next();
  await sleep(150);
  expect(await next(watch)).toEqual([1]);
  db.run('insert into t values (2)');
  expect(await next(watch)).toEqual([1, 2]);
});

test('a view that reads no table is followed when it is replaced', async () => {
  const db = opened().exec('create view v as select * from (select 1 as x)');
  const watch = (await pooled({ readers: 1 }, db.name)).watch('select x from v');
  expect(await next(watch)).toEqual([1]);
  db.exec('begin; drop view v; create view v as select * from (select 2 as x); commit');
  expect(await next(watch)).toEqual([2]);
});

test('a locked attachment holds up neither a watch nor the report of a typing error', async () => {
  const other = constructed().exec('create table o(x)');
  const [setup, file] = [sql`attach ${other.name} as other`, scratchFile()];
  const pool = await pooled({ setup, timeout: 60_000, readers: 1 }, file);
  const watch = pool.watch(ALL);
  await watch.next();
  other.exec('begin exclusive');
  const waiting = next(watch);
  await sleep(100);
  opened({}, file).run('insert into t values (1)');
  expect(await waiting).toEqual([1]);
  await expect(pool.get('select nope( from t')).rejects.toThrow('syntax error');
  other.exec('rollback');
});

testWith('/proc')(
  'the monitor is closed some time after the last watch, and opened for the next',
  async () => {
    const pool = await pooled();
    const instances = () =>
      readdirSync('/proc/self/fd').filter(
        (fd) =>
          lstatSync(`/proc/self/fd/${fd}`, { throwIfNoEntry: false }) &&
          readlinkSync(`/proc/self/fd/${fd}`).includes('inotify'),
      ).length;
    const before = instances();
    for await (const _ of pool.watch(ALL)) break;
    await eventually(() => expect(instances()).toBe(before));
    const watch = pool.watch(ALL);
    await watch.next();
    await pool.run('insert into t values (1)');
    expect(await next(watch)).toEqual([1]);
  },
);
