// The order of work on different connections to one file. Several tests block the event loop, so
// that only what has already been sent to a thread can happen.
import { existsSync } from 'node:fs';
import { Database, OPEN_READONLY } from 'forklite/sqlite3';
import { expect, onTestFinished, test } from 'vitest';
import { ask, connected, journal, replyOf } from '../support/callbacks';
import { SLOWNESS } from '../support/platform';
import { endless, opened, scratchFile } from '../support/scratch';

const INSERT = 'insert into t values (random()) returning x';

const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

/** Whether this becomes true without a turn of the event loop. */
function happens(condition, ms = 5000 * SLOWNESS) {
  const deadline = performance.now() + ms;
  while (!condition() && performance.now() < deadline) block(1);
  return condition();
}

/** Two idle connections to a WAL file, and the number of rows that are committed to it. */
async function pair() {
  const file = scratchFile();
  const observer = opened({}, file);
  const [first, second] = [await connected(file), await connected(file)];
  return { first, second, rows: () => observer.value('select count(*) from t') };
}

/** Keeps a connection busy until the test ends. */
function occupy(db) {
  const ended = replyOf(db, 'get', endless);
  onTestFinished(async () => {
    const timer = setInterval(() => db.interrupt(), 1);
    await ended.finally(() => clearInterval(timer));
  });
}

test('a connection does not open ahead of one that was made before it', { retry: 2 }, async () => {
  const file = scratchFile();
  const { notes, note } = journal();
  new Database(file, OPEN_READONLY, note('first'));
  const second = new Database(file, note('second'));
  const wasCreated = happens(() => existsSync(file), 50);
  await ask(second, 'close');
  expect(wasCreated).toBe(false);
  expect(notes).toEqual(['first: SQLITE_CANTOPEN', 'second']);
});

test.each([
  ['run', (db) => db.run(INSERT)],
  ['exec', (db) => db.exec(INSERT)],
  ['a prepared run', (_, statement) => statement.run()],
  ['a prepared each', (_, statement) => statement.each(() => {})],
])('%s does not overtake an earlier read on another connection', async (_, write) => {
  const { first, second, rows } = await pair();
  const statement = second.prepare(INSERT);
  await ask(second, 'wait');
  first.get('select count(*) from t');
  write(second, statement);
  const hasOvertaken = happens(() => rows() > 0, 50);
  await ask(statement, 'finalize');
  await ask(second, 'wait');
  expect([hasOvertaken, rows()]).toEqual([false, 1]);
});

test('calls keep their order behind a write that waits', async () => {
  const { first, second } = await pair();
  first.get('select 1');
  second.run(INSERT);
  const traced = [];
  second.on('trace', (sql) => traced.push(sql));
  expect(await ask(second, 'get', 'select count(*) as n from t')).toEqual({ n: 1 });
  expect(traced).toEqual(['select count(*) as n from t']);
});

// A starved machine can outlast the limit of the wait, after which any order is right.
test('a write also waits for calls that are still in a queue', { retry: 10 }, async () => {
  const { first, second } = await pair();
  const { notes, note } = journal();
  for (const db of [first, second]) db.on('trace', (sql) => notes.push(sql));
  await Promise.all([first, second].map((db) => ask(db, 'get', 'select 0')));
  notes.length = 0;
  first.serialize(() => {
    for (const n of [1, 2, 3]) first.get(`select ${n}`);
    first.get('select 4', note('end'));
  });
  await ask(second, 'run', INSERT);
  expect(notes).toEqual(['select 1', 'select 2', 'select 3', 'select 4', 'end', INSERT]);
});

test('a connection that never finishes holds up a few writes briefly, and then none', {
  retry: 2,
}, async () => {
  const { first, second, rows } = await pair();
  occupy(first);
  for (let i = 0; i < 7; i++) await ask(second, 'run', INSERT);
  second.run(INSERT);
  expect(happens(() => rows() === 8)).toBe(true);
});

test.each(['run', 'exec'])('a transaction begun by %s waits for nobody', async (method) => {
  const { first, second, rows } = await pair();
  await ask(second, method, 'begin');
  occupy(first);
  second.run(INSERT).run('commit');
  expect(happens(() => rows() === 1)).toBe(true);
});

test('a write does not wait for work on another file', async () => {
  const { second, rows } = await pair();
  occupy(await connected(scratchFile()));
  second.run(INSERT);
  expect(happens(() => rows() === 1)).toBe(true);
});
