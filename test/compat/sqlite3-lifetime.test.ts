import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { Database } from 'forklite/sqlite3';
import { expect, test, vi } from 'vitest';
import { ask, connected } from '../support/callbacks';
import { collectGarbage, isLocked } from '../support/observe';
import { storedIn } from '../support/peer';
import { runForking, runProgram, startWorker } from '../support/programs';
import { scratchFile } from '../support/scratch';

const onceCollected = (check) => vi.waitFor(() => collectGarbage().then(check), 20_000);

test('pending work keeps the process alive, and an idle database does not', () => {
  const file = scratchFile();
  const { status } = runProgram(
    (_, path) => {
      const db = new (require('forklite/sqlite3').Database)(path);
      db.on('trace', () => {}).exec('create table t(x)');
      db.prepare('insert into t select count(*) from generate_series(1, 1000000)').run();
    },
    [file],
  );
  expect([status, storedIn(file)]).toEqual([0, [1_000_000]]);
});

test('a database that is dropped is closed', async () => {
  const file = scratchFile();
  const use = async (db) => {
    await ask(
      db.on('change', () => db),
      'exec',
      'pragma journal_mode = wal; create table t(x)',
    );
    await ask(db.prepare('select 1'), 'get');
    expect(existsSync(`${file}-wal`)).toBe(true);
  };
  await use(new Database(file));
  await onceCollected(() => expect(existsSync(`${file}-wal`)).toBe(false));
});

test.each([
  ['statement', (db) => ask(db.prepare('values (1), (2)'), 'get')],
  ['backup', (db) => ask(db.backup(scratchFile()), 'step', 1)],
])('a %s that is dropped no longer keeps the database from closing', async (_, begin) => {
  const db = await connected();
  await begin(db);
  await onceCollected(() => ask(db, 'close'));
});

test('a worker that is terminated in a transaction leaves no lock and no rows', async () => {
  const file = scratchFile();
  const worker = startWorker(
    (_, path) => {
      const db = new (require('forklite/sqlite3').Database)(path);
      db.exec('create table t(x); begin; insert into t values (1)', () => {
        db.get('select count(*) from generate_series(1)').exec('commit');
        require('node:worker_threads').parentPort.postMessage('busy');
      });
    },
    [file],
  );
  await once(worker, 'message');
  await worker.terminate();
  expect([isLocked(file), storedIn(file)]).toEqual([false, []]);
});

test.runIf(process.platform === 'linux')(
  'a forked child is refused at once, while the parent loses nothing',
  () => {
    const file = scratchFile();
    const { ending, facts, warnings } = runForking(
      (_, { attempt, filesHeld, inChild, report }, path) => {
        const db = new (require('forklite/sqlite3').Database)(path);
        db.exec('create table t(x)', () => {
          db.serialize();
          const statement = db.prepare('insert into t values (?)').run(1);
          db.run('insert into t values (2)');
          inChild(() => {
            const note = (name) => (error) => report({ [name]: error?.code ?? 'ok' });
            report({ open: db.open, held: filesHeld(path), stop: attempt(() => db.interrupt()) });
            db.get('select 1', note('get')).exec('select 1', note('exec'));
            statement.run(3, note('run')).finalize(note('finalize')).close(note('close'));
            globalThis.gc();
          });
          statement.finalize().close();
        });
      },
      [file],
    );
    expect([ending, warnings.length, storedIn(file)]).toEqual([0, 1, [1, 2]]);
    expect(facts).toEqual({
      open: false,
      held: [],
      stop: 'Database is not open',
      get: 'FORKLITE_DISCARDED',
      exec: 'FORKLITE_DISCARDED',
      run: 'FORKLITE_DISCARDED',
      finalize: 'ok',
      close: 'ok',
    });
  },
);
