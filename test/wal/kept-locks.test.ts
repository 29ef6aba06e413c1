// A read lock that is kept between reads must be in nobody's way.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Peer, peerName } from '../support/peer';
import { runForking, runProgram, sourceOf } from '../support/programs';
import { opened } from '../support/scratch';

const create = () => opened().exec('create table t(x); insert into t values (0)');

/** Enough reads in a row for the lock to be kept. */
function hurry(db) {
  const read = db.prepare('select x from t');
  for (let i = 0; i < 100; i++) read.get();
}

function stock(file) {
  const db = new Peer(file, { timeout: 0 }).exec('pragma synchronous = off');
  onTestFinished(() => void db.close());
  return db;
}

const nap = (milliseconds) =>
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);

const shell = (file, sql) => execFileSync('sqlite3', [file, sql], { encoding: 'utf8' }).trim();

describe.runIf(process.platform === 'linux')('a kept lock', () => {
  test.each([
    ['exists between busy reads', '', 100, 'true'],
    ['does not exist between rare reads', '', 1, 'false'],
    ['does not exist with the shortcuts off', 'off', 100, 'false'],
  ])('%s', (_, setting, reads, expected) => {
    vi.stubEnv('FORKLITE_WAL_SHORTCUTS', setting);
    onTestFinished(() => void vi.unstubAllEnvs());
    const { stdout, stderr } = runProgram(
      ({ open }, peer, file, count) => {
        const read = open(file).prepare('select x from t');
        const other = new (require(peer))(file, { timeout: 0 }).exec('pragma synchronous = off');
        let blocked = false;
        for (let round = 0; round < 50; round++) {
          other.exec('update t set x = x + 1');
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
          for (let i = 0; i < count; i++) read.get();
          blocked ||= other.pragma('wal_checkpoint(truncate)', { simple: true }) === 1;
        }
        console.log(blocked);
      },
      [peerName, create().close().name, reads],
    );
    expect([stdout, stderr]).toEqual([expected, '']);
  });

  test('goes by itself while this thread is blocked', () => {
    const db = create();
    for (let round = 0; round < 10; round++) {
      db.run('update t set x = x + 1');
      hurry(db);
      expect(shell(db.name, 'pragma busy_timeout = 2000; pragma wal_checkpoint(truncate)')).toBe(
        '2000\n0|0|0',
      );
    }
  });

  test('never holds up a connection of this process', () => {
    const db = create();
    const other = opened({ timeout: 0 }, db.name).exec('pragma synchronous = off');
    for (let round = 0; round < 200; round++) {
      other.run('update t set x = x + 1');
      hurry(db);
      expect(other.get('pragma wal_checkpoint(truncate)')).toEqual({
        busy: 0,
        log: 0,
        checkpointed: 0,
      });
      hurry(db);
    }
  });

  test('goes with the last connection, so that others can leave WAL mode', () => {
    for (let round = 0; round < 20; round++) {
      const db = create();
      hurry(db);
      expect(stock(db.close().name).pragma('journal_mode = delete', { simple: true })).toBe(
        'delete',
      );
    }
  });

  test('is a real lock for the read that takes it over', () => {
    const db = create().exec(
      'create table big as select value, zeroblob(500) from generate_series(1, 2000)',
    );
    const other = stock(db.exec('pragma cache_size = 10').name);
    for (let round = 0; round < 20; round++) {
      other.exec('update big set value = value + 1');
      hurry(db);
      db.exec('begin').get('select * from t');
      nap(5);
      other.exec('update big set value = -value');
      expect(other.pragma('wal_checkpoint(truncate)', { simple: true })).toBe(1);
      other.exec('update big set value = -value');
      expect(db.value('select min(value) from big')).toBe(round + 2);
      db.exec('commit');
    }
  });

  test('is a shared lock, also after threads have moved marks at the same moment', async () => {
    const db = create().exec('pragma synchronous = off');
    const inode = statSync(`${db.name}-shm`).ino;
    const [WANTED, PARKED] = [0, 1];
    const state = new Int32Array(new SharedArrayBuffer(8));
    state[WANTED] = 1;
    // Each reads without a pause, and stays inside the transaction that shows the wanted value.
    const read = ({ open }, file) => {
      const own = open(file);
      const shared = require('node:worker_threads').workerData;
      for (;;) {
        const value = own.exec('begin').value('select x from t');
        if (value === Atomics.load(shared, 0)) {
          Atomics.add(shared, 1, 1);
          Atomics.wait(shared, 0, value);
        }
        own.exec('commit');
      }
    };
    const workers = [1, 2, 3].map(
      () => new Worker(sourceOf(read, [db.name]), { eval: true, workerData: state }),
    );
    onTestFinished(() => Promise.all(workers.map((worker) => worker.terminate())));
    await Promise.all(workers.map((worker) => once(worker, 'online')));

    for (
      let round = 1, end = Date.now() + 5000;
      round <= 1000 && (round < 9 || Date.now() < end);
      round++
    ) {
      nap(0.5);
      db.run('update t set x = ?', round);
      while (Atomics.load(state, PARKED) < workers.length * round) nap(0.1);
      expect(readFileSync('/proc/locks', 'utf8')).not.toMatch(new RegExp(`WRITE .*:${inode} `));
      Atomics.store(state, WANTED, round + 1);
      Atomics.notify(state, WANTED);
    }
  });

  // A stock reader that pauses for the writer lets the WAL start again at the threshold exactly.
  test.each([
    [1000, 0],
    [100, 2],
  ])(
    "lets a stock writer's WAL start again after %i frames and at most %i more",
    (frames, more) => {
      const db = create();
      const update = stock(db.name)
        .exec(`pragma wal_autocheckpoint = ${frames}`)
        .prepare('update t set x = x + 1');
      for (let commit = 0; commit < frames * 3.5; commit++) {
        update.run();
        hurry(db);
      }
      const written = (statSync(`${db.name}-wal`).size - 32) / (4096 + 24);
      expect(written).toBeLessThanOrEqual(frames + more);
    },
  );

  test('causes no wake-ups once reads have stopped', async () => {
    hurry(create());
    const keeper = () =>
      readdirSync('/proc/self/task')
        .map((task) => readFileSync(`/proc/self/task/${task}/status`, 'utf8'))
        .filter((status) => /^Name:\s+wal-locks$/m.test(status))
        .map((status) => status.match(/ctxt_switches:\s+\d+/g).join());
    await setTimeout(200);
    const before = keeper();
    await setTimeout(300);
    expect([before.length, keeper()]).toEqual([1, before]);
  });

  test.skipIf(process.env.SANITIZER).each([false, true])(
    'belongs to one side of a fork (past the handlers: %s)',
    (raw) => {
      const { ending, facts } = runForking(
        ({ open, setForkWarnings }, { finish, fork, report }, peer, file, options) => {
          setForkWarnings(false);
          const hurried = (db) => {
            for (let i = 0; i < 100; i++) db.get('select x from t');
            return db;
          };
          const db = open(file);
          const other = new (require(peer))(file);
          const truncates = (timeout) =>
            other
              .exec(`pragma busy_timeout = ${timeout}; update t set x = x + 1`)
              .pragma('wal_checkpoint(truncate)', { simple: true }) === 0;
          const outcomes = new Set();
          for (let round = 0; round < 5; round++) {
            hurried(db.exec('update t set x = random()')).exec('begin').get('select x from t');
            const child = fork(options);
            if (child.isChild) {
              finish(() => {
                hurried(open(file).exec('update t set x = random()'));
                child.signal();
                child.wait();
              });
            }
            child.wait();
            outcomes.add(`while the parent reads: ${truncates(20)}`);
            hurried(db.exec('commit'));
            outcomes.add(`once both are idle: ${truncates(2000)}`);
            child.signal();
            outcomes.add(child.join());
          }
          report({ outcomes: [...outcomes] });
        },
        [peerName, create().close().name, { raw }],
      );
      expect([ending, facts.outcomes]).toEqual([
        0,
        ['while the parent reads: false', 'once both are idle: true', 0],
      ]);
    },
  );
});
