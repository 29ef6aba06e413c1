import { once } from 'node:events';
import { expect, test } from 'vitest';
import { recordedIn, tablesIn } from '../support/migrations';
import { startProgram } from '../support/programs';
import { column, constructed } from '../support/scratch';

/** Migrates when it is told to. Its second step reports, and then takes `pauseMs`. */
async function worker(forklite, file, kind, pauseMs) {
  const options = { timeout: 100 };
  const open = {
    pool: () => require('forklite/pool').openPool(file, options),
    wal: () => forklite.open(file, options),
    journal: () => new forklite.Database(file, options),
  };
  const db = await open[kind]();
  const slow = (target) => {
    // More than the cache holds, so that without a WAL it keeps readers out too.
    const made =
      target.exec(`pragma cache_size = 10; create table b(x); insert into runs values ('slow');
      insert into b values (zeroblob(200000))`);
    const pause = () => {
      process.send('inside');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pauseMs);
    };
    return kind === 'pool' ? made.then(pause) : pause();
  };
  process.on('message', async () => {
    const applied = await db.migrate([
      { name: 'first', up: "create table runs(name); insert into runs values ('first')" },
      { name: 'slow', up: slow },
      { name: 'last', up: "insert into runs values ('last')" },
    ]);
    process.send({ applied, runs: await db.value('select count(*) from runs') });
  });
  process.send('ready');
}

async function started(file, kind, pauseMs) {
  const child = startProgram(worker, [file, kind, pauseMs]);
  const result = new Promise((resolve, reject) => {
    child.on('message', (message) => message.applied && resolve(message));
    child.on('exit', (status) =>
      child.killed ? resolve() : reject(new Error(`Status ${status}`)),
    );
  });
  await once(child, 'message');
  return Object.assign(child, { result });
}

function existing(kind) {
  const db = constructed();
  if (kind !== 'journal') db.exec('pragma journal_mode = wal; select * from sqlite_schema');
  return db;
}

test.each([[['pool', 'wal', 'pool', 'wal']], [['journal', 'journal', 'journal']]])(
  'of workers that start together (%j), one runs each step and all wait, past their time-out',
  async (kinds) => {
    const db = existing(kinds[0]);
    const workers = await Promise.all(kinds.map((kind) => started(db.name, kind, 500)));
    for (const each of workers) each.send('go');
    const results = await Promise.all(workers.map(({ result }) => result));
    expect(results.map(({ runs }) => runs)).toEqual(kinds.map(() => 3));
    expect(results.flatMap(({ applied }) => applied)).toEqual(['first', 'slow', 'last']);
    expect(column(db, 'select name from runs')).toEqual(['first', 'slow', 'last']);
  },
);

test.each(['pool', 'wal'])(
  'a kill leaves the step before, and a waiter takes over (%s)',
  async (kind) => {
    const db = existing(kind);
    const [victim, heir] = await Promise.all([60_000, 0].map((ms) => started(db.name, kind, ms)));
    victim.send('go');
    await once(victim, 'message');
    heir.send('go');
    expect([recordedIn(db), tablesIn(db)]).toEqual([['first'], ['runs']]);
    victim.kill('SIGKILL');
    expect(await heir.result).toEqual({ applied: ['slow', 'last'], runs: 3 });
  },
);
