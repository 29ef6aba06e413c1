import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { open } from 'forklite';
import { expect, test } from 'vitest';
import { collectGarbage, isLocked } from '../support/observe';
import { runProgram, startWorker } from '../support/programs';
import { constructed, numbers, opened, scratchFile } from '../support/scratch';

test('a dropped connection is closed, even when its callbacks refer to it', async () => {
  const file = scratchFile();
  (() => {
    const db = open(file, { verbose: () => db.name });
    db.function('f', () => db.name).aggregate('g', { step: () => db.name });
    db.exec('create table t(x)').iterate('select f(), g()').next();
  })();
  expect(existsSync(`${file}-wal`)).toBe(true);
  await collectGarbage();
  expect(existsSync(`${file}-wal`)).toBe(false);
});

test('a statement keeps its connection open', async () => {
  const statement = open(':memory:').prepare('select 1').pluck();
  await collectGarbage();
  expect(statement.get()).toBe(1);
});

test.each(['returns', 'exits', 'throws'])('a program that %s closes its databases', (ending) => {
  const file = scratchFile();
  const { stdout } = runProgram(
    ({ open }, path, how) => {
      const db = open(path).exec('create table t(x); insert into t values (1)');
      db.exec('begin; insert into t values (2)').iterate('select * from t').next();
      process.on('exit', () => console.log(db.value("select 'usable'")));
      if (how === 'exits') process.exit();
      if (how === 'throws') throw new Error('uncaught');
    },
    [file, ending],
  );
  expect([stdout, existsSync(`${file}-wal`)]).toEqual(['usable', false]);
  expect(opened({}, file).all('select x from t')).toEqual([{ x: 1 }]);
});

test('process.exit() inside a function commits nothing', () => {
  const { name } = opened().exec('create table t(x)');
  const { status } = runProgram(
    ({ open }, path) =>
      open(path)
        .function('quit', () => process.exit(7))
        .exec('insert into t values (1), (quit())'),
    [name],
  );
  expect([status, opened({}, name).all('select * from t')]).toEqual([7, []]);
});

test('endless recursion through SQL is a RangeError, and the connection survives', () => {
  const db = opened();
  db.function('deeper', () => db.value('select deeper()'));
  expect(() => db.value('select deeper()')).toThrow(RangeError);
  expect(db.value('select 1')).toBe(1);
  expect(db.close().open).toBe(false);
});

test('a stack overflow at any depth leaves no transaction and no half-read statement', () => {
  const { stdout } = runProgram(
    ({ open }, rows) => {
      const db = open(':memory:').exec(`create table t as ${rows}`);
      const work = db.transaction(() => db.all('select n from t').length);
      const problems = new Set();
      // Each round does the work a little further from the end of the stack.
      const dive = (skip) => {
        let depth = 0;
        try {
          depth = dive(skip);
        } catch {}
        try {
          if (depth === skip) work();
        } catch {}
        return depth + 1;
      };
      for (let skip = 0; skip < 700; skip += 3) {
        dive(skip);
        if (db.inTransaction) problems.add('transaction');
        if (skip > 500 && work() !== 5000) problems.add('rows');
      }
      console.log(JSON.stringify([...problems]));
    },
    [numbers(5000)],
  );
  expect(stdout).toBe('[]');
});

test('worker threads write to one file side by side', async () => {
  const db = opened().exec('create table t(worker, n)');
  const write = ({ open }, path, id) => {
    const own = open(path).function('id', () => id);
    for (let n = 0; n < 200; n++) own.run('insert into t values (id(), ?)', n);
  };
  await Promise.all([1, 2, 3].map((id) => once(startWorker(write, [db.name, id]), 'exit')));
  expect(db.get('select count(*) as rows, sum(worker) as sum from t')).toEqual({
    rows: 600,
    sum: 1200,
  });
});

test.each(['f(1)', 'g(1)', '* from h'])(
  'a worker terminated in %s leaves no lock',
  async (call) => {
    const db = constructed().exec('create table t(x)');
    const worker = startWorker(
      ({ open }, path, what) => {
        const spin = (_) => {
          require('node:worker_threads').parentPort.postMessage('inside');
          for (;;);
        };
        open(path, { wal: false })
          .function('f', spin)
          .aggregate('g', { step: (_, x) => spin(x) })
          .table('h', {
            columns: ['x'],
            *rows() {
              yield spin();
            },
          })
          .exec(`insert into t select 1 union all select ${what}`);
      },
      [db.name, call],
    );
    await once(worker, 'message');
    await worker.terminate();
    expect([isLocked(db.name), db.all('select * from t')]).toEqual([false, []]);
  },
);
