import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { openPool } from 'forklite/pool';
import { expect, test } from 'vitest';
import { collectGarbage, isLocked } from '../support/observe';
import { storedIn } from '../support/peer';
import { pooled } from '../support/pools';
import { runForking, runProgram, startWorker } from '../support/programs';
import { scratchFile } from '../support/scratch';

const onLinux = test.runIf(process.platform === 'linux');
// The shell cannot run with ThreadSanitizer preloaded.
const threads = () =>
  spawnSync('sh', ['-c', `cat /proc/${process.pid}/task/*/comm`], {
    env: { PATH: process.env.PATH },
  })
    .stdout.toString()
    .match(/forklite/g)?.length ?? 0;

test('close finishes what is pending, refuses the rest, and folds the log', async () => {
  const pool = await pooled();
  const work = [
    pool.run('insert into t values (1)'),
    pool.transaction(async (tx) => (await setTimeout(20)) ?? tx.run('insert into t values (2)')),
    pool.value('select count(*) from generate_series(1, 500000)'),
    pool.run('insert into t values (3)'),
  ];
  const closing = [pool.close(), pool[Symbol.asyncDispose]()];
  await expect(pool.get('select 1')).rejects.toThrow('The pool is closed');
  await Promise.all(closing);
  expect([pool.open, existsSync(`${pool.name}-wal`), storedIn(pool.name)]).toEqual([
    false,
    false,
    [1, 2, 3],
  ]);
  expect((await Promise.all(work))[2]).toBe(500_000);
});

onLinux('its threads end when it is closed, fails to open, or is collected', async () => {
  const [closed, dropped] = [scratchFile(), scratchFile()];
  await (await openPool(closed, { readers: 3 })).close();
  await expect(openPool(closed, { setup: 'create table t(x)' })).rejects.toThrow('already exists');
  await openPool(dropped, { readers: 2 }).then(async (pool) => {
    await pool.function('f', () => pool.name);
    await pool.exec('create table t as select f()');
    expect(threads()).toBe(3);
  });
  await collectGarbage();
  expect([threads(), existsSync(`${dropped}-wal`)]).toEqual([0, false]);
});

test('pending work keeps the process alive, and an idle pool does not', () => {
  const file = scratchFile();
  const { status, stdout } = runProgram(
    async (_, path) => {
      const pool = await require('forklite/pool').openPool(path);
      await pool.iterate('select 1 from generate_series(1)').next();
      pool
        .with({ timeout: 600_000 })
        .value('select count(*) from generate_series(1, 3000000)')
        .then((n) => console.log(n));
      pool.exec('create table t(x); insert into t values (1)');
    },
    [file],
  );
  expect([status, stdout, existsSync(`${file}-wal`), storedIn(file)]).toEqual([
    0,
    '3000000',
    false,
    [1],
  ]);
});

/** Leaves a transaction open, and every thread busy or waiting for a callback. Then calls `end`. */
async function embroil(path, how) {
  const pool = await require('forklite/pool').openPool(path, { readers: 2 });
  await pool.exec('create table t(x); insert into t values (1)');
  await pool.function('end_it', () => {
    if (how === 'exit') process.exit(7);
    if (how === 'throw') setImmediate(() => JSON.parse('{'));
    if (how !== 'spin') return;
    require('node:worker_threads').parentPort.postMessage('inside');
    for (;;);
  });
  await pool.transaction(async (tx) => {
    await tx.run('insert into t values (2)');
    pool.get('select count(*) from generate_series(1)');
    pool.get('select end_it()');
    await tx.run('insert into t select 3 from generate_series(1) where value % 2 = 2');
  });
}

test.each([
  ['exit', 7],
  ['throw', 1],
])('a process that ends by %s in the midst of it all commits nothing more', (how, expected) => {
  const file = scratchFile();
  const { status } = runProgram(`(_, ...args) => (${embroil})(...args)`, [file, how]);
  expect([status, existsSync(`${file}-wal`), storedIn(file)]).toEqual([expected, false, [1]]);
});

test('process.exit() folds the log of an open pool, and exit listeners can still use the file', () => {
  const file = scratchFile();
  const { status, stderr } = runProgram(
    async ({ open }, path) => {
      const pool = await require('forklite/pool').openPool(path, { readers: 2 });
      // Enough for a checkpointer to have started.
      await pool.exec('create table t(x); create table filler as select zeroblob(5e6)');
      const db = open(path);
      process.on('exit', () => {
        db.run('insert into t values (1)');
        pool.close();
      });
      process.exit(3);
    },
    [file],
  );
  const left = ['-wal', '-shm'].filter((suffix) => existsSync(file + suffix));
  expect([status, stderr, left, storedIn(file)]).toEqual([3, '', [], [1]]);
});

test('a worker that is terminated in the midst of it all leaves no lock', async () => {
  for (let round = 0; round < 5; round++) {
    const file = scratchFile();
    const worker = startWorker(`(_, ...args) => (${embroil})(...args)`, [file, 'spin']);
    await once(worker, 'message');
    await worker.terminate();
    expect([isLocked(file), storedIn(file)]).toEqual([false, [1]]);
  }
});

onLinux('a forked child finds it discarded, while the parent loses nothing', () => {
  const file = scratchFile();
  const { ending, facts, warnings } = runForking(
    async ({ open }, { attempt, filesHeld, inChild, report }, path) => {
      const pool = await require('forklite/pool').openPool(path);
      await pool.exec('create table t(x)');
      const writes = [];
      for (let round = 0; round < 10; round++) {
        for (let i = 0; i < 50; i++)
          writes.push(pool.run("insert into t values ('parent')"), pool.all('select * from t'));
        await new Promise((resolve) => setImmediate(resolve));
        inChild(() => {
          const state = require('node:util').inspect(pool.get('select 1'));
          report({
            held: filesHeld(path),
            open: pool.open,
            discarded: pool.discarded,
            rejected: state.includes('FORKLITE_DISCARDED'),
            iterate: attempt(() => pool.iterate('select 1')),
          });
          pool.close();
          globalThis.gc();
          open(path).run("insert into t values ('child')");
        });
      }
      await Promise.all(writes);
      await pool.close();
    },
    [file],
  );
  expect([ending, warnings.length]).toEqual([0, 10]);
  expect(facts).toEqual({
    held: [],
    open: false,
    discarded: true,
    rejected: true,
    iterate: 'FORKLITE_DISCARDED',
  });
  expect(storedIn(file, 'select count(*) from t group by x order by x')).toEqual([10, 500]);
});

test('the process exits after pools have closed while a reader was being claimed', () => {
  const { status, stdout } = runProgram(
    async (_, path) => {
      for (let round = 0; round < 40; round++) {
        const pool = await require('forklite/pool').openPool(path);
        pool
          .iterate('select 1')
          .next()
          .catch(() => {});
        await pool.close();
      }
      console.log('closed');
    },
    [scratchFile()],
  );
  expect([status, stdout]).toEqual([0, 'closed']);
});
