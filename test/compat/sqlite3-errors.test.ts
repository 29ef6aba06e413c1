import { once } from 'node:events';
import { join } from 'node:path';
import { Database } from 'forklite/sqlite3';
import { expect, test } from 'vitest';
import { ask, connected, journal, replyOf } from '../support/callbacks';
import { storedIn } from '../support/peer';
import { runProgram } from '../support/programs';
import { endless, scratchDirectory, scratchFile } from '../support/scratch';

test('an error has the primary code, also in its message', async () => {
  const [error] = await replyOf(await connected(), 'run', 'insert into t values (1), (1)');
  expect({ ...error, message: error.message }).toEqual({
    errno: 19,
    code: 'SQLITE_CONSTRAINT',
    message: 'SQLITE_CONSTRAINT: UNIQUE constraint failed: t.x',
  });
});

test('without a callback, an error is an event of the database or the statement', async () => {
  const db = await connected();
  for (const method of ['exec', 'prepare']) {
    const [error] = await once(db[method]('nonsense'), 'error');
    expect(error.code).toBe('SQLITE_ERROR');
  }
});

test('SQL with a NUL is refused whole', async () => {
  const db = await connected();
  for (const method of ['run', 'exec'])
    await expect(ask(db, method, 'insert into t values (1)\0')).rejects.toThrow('NUL');
  expect(await ask(db, 'all', 'select x from t')).toEqual([]);
});

test('close fails until statements are finalized, and they then refuse calls', async () => {
  const db = await connected();
  const statement = db.prepare('select 1');
  await expect(ask(db, 'close')).rejects.toMatchObject({ code: 'SQLITE_BUSY' });
  expect([db.open, await ask(statement, 'get')]).toEqual([true, { 1: 1 }]);
  await ask(statement.finalize(), 'close');
  expect(db.open).toBe(false);
  await expect(ask(statement, 'get')).rejects.toThrow('already finalized');
});

test('calls behind a close fail, with an event only if no callback hears of it', async () => {
  const db = new Database(':memory:');
  const { notes, note } = journal();
  db.on('error', note('event')).close().run('select 1').run('select 1', note('queued'));
  await once(db, 'close');
  db.run('select 1').get('select 1', note('late'));
  expect(notes).toEqual(['queued', 'event', 'late'].map((name) => `${name}: SQLITE_MISUSE`));
});

test('calls that waited for a failed open fail too', async () => {
  const { notes, note } = journal();
  const db = new Database(join(scratchDirectory(), 'no', 'such.db'), note('open'));
  await expect(ask(db.run('select 1'), 'get', 'select 1')).rejects.toThrow('handle is closed');
  expect(notes).toEqual(['open: SQLITE_CANTOPEN']);
});

test('interrupt stops the running statement and spares the next', async () => {
  const db = await connected();
  const [stopped, next] = [replyOf(db, 'get', endless), ask(db, 'get', 'select 1 x')];
  const timer = setInterval(() => db.interrupt(), 20);
  const [error] = await stopped.finally(() => clearInterval(timer));
  expect([error.code, await next]).toEqual(['SQLITE_INTERRUPT', { x: 1 }]);
});

test.each(['unheard', 'run', 'exec', 'each'])(
  'an uncaught error (%s) under serialize ends the process before the commit',
  (how) => {
    const file = scratchFile();
    const { status } = runProgram(
      (_, path, how) => {
        const db = new (require('forklite/sqlite3').Database)(path);
        // Time for the thread to run anything that it should not have been sent.
        process.on('uncaughtExceptionMonitor', () =>
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100),
        );
        db.serialize();
        db.run('create table t(x)').run('begin').run('insert into t values (1)');
        if (how === 'unheard') db.run('nonsense');
        else db[how]('select 1', () => JSON.parse('{'));
        db.run('commit');
      },
      [file, how],
    );
    expect([status, storedIn(file)]).toEqual([1, []]);
  },
);

test('a program that survives exceptions in its callbacks misses none of them', () => {
  const { status, stdout } = runProgram(() => {
    const db = new (require('forklite/sqlite3').Database)(':memory:', () => fail('open'));
    const fail = (name) => {
      throw new Error(name);
    };
    process.on('uncaughtException', ({ message }) => console.log(message));
    db.serialize();
    db.each(
      'values (1), (2), (3)',
      (_, row) => fail(row.column1),
      () => fail('end'),
    );
    db.prepare('select 1')
      .get(() => fail('get'))
      .finalize(() => fail('finalize'));
    db.wait(() => fail('wait')).close(() => fail('close'));
  });
  expect([status, stdout.split('\n').join(' ')]).toEqual([
    0,
    'open 1 2 3 end get finalize wait close',
  ]);
});
