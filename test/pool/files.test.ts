// A reader that is opened late uses the files that the writer found, or none.
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { open, sql } from 'forklite';
import { expect, test } from 'vitest';
import { testWith } from '../support/platform';
import { pooled } from '../support/pools';
import { fixture, runProgram } from '../support/programs';
import { scratchDirectory } from '../support/scratch';

/** Two directories, each with files whose table `place` names it. */
function twoPlaces() {
  const parent = scratchDirectory();
  return ['first', 'later'].map((place) => {
    fs.mkdirSync(join(parent, place));
    for (const name of ['app.db', 'side.db']) {
      open(join(parent, place, name))
        .exec(`create table place as select '${place}' as name`)
        .close();
    }
    return join(parent, place);
  });
}

/** What the first row is on each of more readers than the pool has, or the error's code. */
async function onNewReaders(pool, table) {
  const outcomes = new Set();
  for (let i = 0; i < 4; i++) {
    const rows = pool.iterate(`select name from ${table}, generate_series(1)`);
    outcomes.add(
      await rows.next().then(
        ({ value }) => value.name,
        ({ code }) => code,
      ),
    );
  }
  return [...outcomes];
}

test.each(['app.db', 'file:app.db?mode=rw'])('%s and its setup outlast chdir', (name) => {
  const [first, later] = twoPlaces();
  fs.copyFileSync(fixture('extension'), join(first, 'extension.node'));
  const { stdout, stderr } = runProgram(
    `async (_, name, first, later) => {
      const { openPool } = require('forklite/pool');
      process.chdir(first);
      const setup = "begin; /* */ ATTACH 'side' || '.db' as side; attach ':memory:' as m; commit";
      const pool = await openPool(name, { readers: 1, setup, extensions: ['./extension.node'] });
      const opening = openPool(name);
      process.chdir(later);
      const early = await opening;
      console.log(...await (${onNewReaders})(pool, 'main.place'), ...await (${onNewReaders})(pool, 'side.place'),
        await early.value('select name from place'));
      await Promise.all([pool.close(), early.close()]);
    }`,
    [name, first, later],
  );
  expect([stdout, stderr]).toEqual(['first first first', '']);
});

testWith('symbolic links')('a link that is switched changes nothing', async () => {
  const [first, later] = twoPlaces();
  const link = join(dirname(first), 'current');
  fs.symlinkSync(first, link);
  const setup = sql`attach ${join(link, 'side.db')} as side`;
  const pool = await pooled({ readers: 1, setup }, join(link, 'app.db'));
  fs.rmSync(link);
  fs.symlinkSync(later, link);
  expect(await onNewReaders(pool, 'main.place')).toEqual(['first']);
  expect(await onNewReaders(pool, 'side.place')).toEqual(['first']);
});

testWith('removal of open files').each(['app.db', 'side.db'])(
  'no reader is opened after %s has been replaced',
  async (name) => {
    const [first, later] = twoPlaces();
    const setup = sql`attach ${join(first, 'side.db')} as side`;
    const pool = await pooled({ readers: 2, setup }, join(first, 'app.db'));
    fs.renameSync(join(later, name), join(first, name));
    const table = name === 'app.db' ? 'main.place' : 'side.place';
    expect(await onNewReaders(pool, table)).toEqual(['first', 'SQLITE_CANTOPEN']);
  },
);

test('readers that have not been used yet keep their WAL when the directory is renamed', async () => {
  const [first, later] = twoPlaces();
  const pool = await pooled({ readers: 2 }, join(first, 'app.db'));
  fs.renameSync(first, `${first}.old`);
  fs.renameSync(later, first);
  await pool.run("update place set name = 'changed'");
  expect(await pool.value('select name from place')).toBe('changed');
});

test('a setup that leaves a transaction open is refused', async () => {
  await expect(pooled({ setup: ['select 1', 'begin'] })).rejects.toThrow('left a transaction open');
});

test('a URI may have its slashes encoded', async () => {
  const [first] = twoPlaces();
  const pool = await pooled({}, `file:${encodeURIComponent(join(first, 'app.db'))}`);
  expect(await pool.value('select name from place')).toBe('first');
});

test.each([
  ['get', (pool, query) => pool.get(query)],
  ['iterate', async (pool, query) => (await pool.iterate(query).next()).value],
  [
    'a new reader',
    async (pool, query) => {
      // A reader attaches that file as it opens, whatever it is then asked for.
      await onNewReaders(pool, 'main.place').then((names) => expect(names).toEqual(['first']));
      return pool.get(query);
    },
  ],
])('%s reads an attached file whose writer was killed in a transaction', async (_, read) => {
  const [first] = twoPlaces();
  const side = join(first, 'side.db');
  open(side).exec('pragma journal_mode = delete').close();
  const pool = await pooled({ setup: sql`attach ${side} as side` }, join(first, 'app.db'));
  const query = 'select name from side.place';
  await pool.get(query);
  runProgram(
    (Database, path) => {
      new Database(path).exec(`pragma cache_size = 1; begin;
        update place set name = 'uncommitted'; insert into place values (zeroblob(1e6))`);
      process.kill(process.pid, 'SIGKILL');
    },
    [side],
  );
  expect(fs.existsSync(`${side}-journal`)).toBe(true);
  expect(await read(pool, query)).toEqual({ name: 'first' });
});
