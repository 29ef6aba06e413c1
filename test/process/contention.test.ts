import { once } from 'node:events';
import { expect, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { storedIn } from '../support/peer';
import { startProgram } from '../support/programs';
import { constructed, opened, scratchDirectory } from '../support/scratch';

const ask = (child, message) => {
  child.send(message);
  return once(child, 'message').then(([answer]) => answer);
};

test.each(['open', 'pragma', 'exec'])(
  '16 processes make one new file WAL at once, by %s',
  async (how) => {
    const directory = scratchDirectory();
    const worker = (Database, way) =>
      process.on('message', ({ file, at }) => {
        try {
          if (file === undefined) return process.send(Database(':memory:').close().open);
          while (Date.now() < at)
            Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, at - Date.now());
          const db = way === 'open' ? Database.open(file) : new Database(file);
          if (way === 'pragma') db.pragma('journal_mode = WAL');
          if (way === 'exec') db.exec('pragma journal_mode = wal');
          db.exec('create table if not exists t(x); insert into t values (1)');
          const mode = db.pragma('journal_mode', { simple: true });
          process.send(db.close() && mode);
        } catch (error) {
          process.send(error.message);
        }
      });
    const children = Array.from({ length: 16 }, () => startProgram(worker, [how]));
    await Promise.all(children.map((child) => ask(child, {})));
    for (let round = 0; round < 15; round++) {
      const message = { file: `${directory}/${round}.db`, at: Date.now() + 30 };
      const answers = await Promise.all(children.map((child) => ask(child, message)));
      expect(answers).toEqual(Array(16).fill('wal'));
      expect(storedIn(message.file)).toHaveLength(16);
    }
  },
);

test('read-then-write transactions from 8 processes lose no update', async () => {
  const db = opened().exec('create table t(x); insert into t values (0)');
  const worker = ({ open }, path) => {
    const own = open(path);
    const bump = own.transaction(() =>
      own.run('update t set x = ?', own.value('select x from t') + 1),
    );
    for (let i = 0; i < 500; i++) bump();
  };
  const exits = Array.from({ length: 8 }, () => once(startProgram(worker, [db.name]), 'exit'));
  expect((await Promise.all(exits)).map(([code]) => code)).toEqual(Array(8).fill(0));
  expect(db.value('select x from t')).toBe(4000);
});

test('a process that writes without a break starves nobody', async () => {
  const db = opened({ timeout: 3000 }).exec('create table t(x)');
  const hog = startProgram(
    ({ open }, path) => {
      const own = open(path, { timeout: 60_000 });
      const hold = own.transaction(() =>
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 120),
      );
      process.send('started', () => {
        for (;;) hold();
      });
    },
    [db.name],
  );
  await once(hog, 'message');
  for (let i = 0; i < 10; i++) {
    await new Promise((resolve) => setTimeout(resolve, 20));
    db.run('insert into t values (?)', i);
  }
  expect(db.value('select count(*) from t')).toBe(10);
});

test('a time-out says how long it waited, and what to do', () => {
  const holder = opened().exec('create table t(x); begin immediate');
  const start = performance.now();
  const { code, message } = thrownBy(() =>
    opened({ timeout: 80 }, holder.name).exec('delete from t'),
  );
  const waited = Number(/^database is locked: .* (\d+) ms.*"timeout" option/.exec(message)?.[1]);
  expect(code).toBe('SQLITE_BUSY');
  expect(waited).toBeGreaterThanOrEqual(80);
  expect(waited).toBeLessThanOrEqual(performance.now() - start);
});

test('the time between two sleeps counts too, as on Windows, where an attempt is slow', () => {
  const holder = opened().exec('create table t(x); begin immediate');
  const db = opened({ timeout: 200 }, holder.name);
  let attempts = 0;
  db.on('busy', () => {
    attempts++;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 25);
  });
  expect(thrownBy(() => db.exec('delete from t')).code).toBe('SQLITE_BUSY');
  // Eight would fill the time, and the sleeps alone would allow a hundred.
  expect(attempts).toBeLessThan(20);
});

test('only time spent waiting counts against the time-out', async () => {
  const db = constructed({ timeout: 700 }).exec('create table t(x)');
  // Holds the write lock briefly, and then a read lock until after our work is done.
  const other = startProgram(
    (Database, path) => {
      const pause = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
      const own = new Database(path).exec('begin immediate');
      process.send('locked', () => {
        pause(100);
        own.exec('commit; begin; select * from t');
        pause(1100);
        own.close();
      });
    },
    [db.name],
  );
  await once(other, 'message');
  db.function('work', () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000));
  expect(db.run('insert into t values (work())').changes).toBe(1);
});

test('a switch to WAL that stays blocked times out', () => {
  const holder = constructed().exec('create table t(x); begin immediate');
  expect(() => opened({ timeout: 50 }, holder.name)).toThrow(/gave up after waiting \d+ ms/);
});

test('a reader that cannot become a writer is told to begin with IMMEDIATE', () => {
  const db = opened().exec('create table t(x); begin; select * from t');
  opened({}, db.name).exec('insert into t values (1)');
  expect(thrownBy(() => db.exec('delete from t'))).toMatchObject({
    code: 'SQLITE_BUSY_SNAPSHOT',
    message: expect.stringContaining('BEGIN IMMEDIATE'),
  });
});

test('PRAGMA busy_timeout reads and sets the time-out of our own waiting', () => {
  const holder = opened().exec('create table t(x); begin immediate');
  const db = opened({ timeout: 70_000 }, holder.name);
  const read = db.prepare('pragma busy_timeout').pluck();
  expect([read.get(), db.value('select * from pragma_busy_timeout')]).toEqual([70_000, 70_000]);
  db.exec('PRAGMA BUSY_TIMEOUT = 30');
  expect(read.get()).toBe(30);
  expect(() => db.exec('delete from t')).toThrow('gave up after waiting');
});
