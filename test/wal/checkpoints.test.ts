// The WAL stays small beside readers that come and go, and gives way to one that stays.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { sql } from 'forklite';
import { expect, onTestFinished, test } from 'vitest';
import { storedIn } from '../support/peer';
import { SLOWNESS, testWith } from '../support/platform';
import { pooled } from '../support/pools';
import { startProgram } from '../support/programs';
import { opened, scratchFile } from '../support/scratch';
import { stored } from '../support/stores';

const MiB = 2 ** 20;
const walSize = (file) => statSync(`${file}-wal`).size;
const eventually = (look) => expect.poll(look, { timeout: 15_000 });

/** A database of about 1 MiB. */
const create = () =>
  opened()
    .exec(`create table items(id integer primary key, n, data);
      insert into items select value, 0, randomblob(1000) from generate_series(1, 1000)`)
    .close().name;

/** Adds about 0.4 MiB to the WAL. */
const UPDATE = 'update items set n = n + 1 where id % 10 = 0';

async function writeTo(target, mebibytes) {
  for (let i = 0; i < mebibytes * 2.5; i++) await target.run(UPDATE);
}

test.each([1, 4])(
  'with overlapping readers in %i pools, it stays under 64 MiB and then shrinks',
  async (processes) => {
    const file = create();
    const serve = async (_, path, update, writes, timeout) => {
      const pool = await require('forklite/pool').openPool(path, { readers: 6, timeout });
      let writing = true;
      const read = async () => {
        // Without the wait, a machine with few cores would hardly let them overlap.
        const hold = (tx) =>
          require('node:timers/promises')
            .setTimeout(2 + Math.random() * 4)
            .then(() => tx.get('select sum(n) from items'));
        while (writing) await pool.transaction(hold, { readonly: true });
      };
      const readers = Array.from({ length: 6 }, read);
      let largest = 0;
      for (let i = 0; i < writes; i++) {
        await pool.run(update);
        largest = Math.max(largest, require('node:fs').statSync(`${path}-wal`).size);
      }
      process.send(largest);
      await new Promise((resolve) => process.on('message', resolve));
      writing = false;
      await Promise.all(readers);
    };
    const children = Array.from({ length: processes }, () =>
      startProgram(serve, [file, UPDATE, 800 / processes, 5000 * SLOWNESS]),
    );
    const died = (child) => once(child, 'exit').then(() => ['died']);
    const sizes = await Promise.all(
      children.map((child) => Promise.race([once(child, 'message'), died(child)])),
    );
    expect(Math.max(...sizes.map(([size]) => size)) / MiB).toBeLessThan(64);
    await eventually(() => walSize(file) / MiB).toBeLessThanOrEqual(8);
    expect(storedIn(file, 'select n from items where id = 10')).toEqual([800]);
  },
  120_000 * SLOWNESS,
);

test('a reader that stays keeps its snapshot and lets writers go on, and a channel says so', async () => {
  const pool = await pooled({}, create());
  const messages = [];
  const listener = (message) => messages.push(message);
  subscribe('forklite.wal', listener);
  onTestFinished(() => void unsubscribe('forklite.wal', listener));

  await pool.transaction(
    async (tx) => {
      await writeTo(pool, 70);
      await eventually(() => messages.length).toBeGreaterThan(0);
      expect(await tx.value('select sum(n) from items')).toBe(0);
      // Nobody takes the write lock to wait for this reader.
      const other = opened({ timeout: 0 }, pool.name);
      for (const end = Date.now() + 1500; Date.now() < end; )
        other.exec('begin immediate; rollback');
    },
    { readonly: true },
  );
  expect(messages[0]).toMatchObject({ database: pool, attached: 'main', code: 'SQLITE_BUSY' });
  expect(messages[0].message).toMatch(/has grown to \d+ MiB.*read-only transactions open \(1\)/);
  await eventually(() => walSize(pool.name)).toBe(0);
});

test.runIf(process.platform === 'linux')(
  'the thread that commits never writes the database file',
  async () => {
    const pool = await pooled({ readers: 0 }, create());
    const writesByThread = () =>
      readdirSync('/proc/self/task')
        .filter((task) => readFileSync(`/proc/self/task/${task}/comm`, 'utf8') === 'forklite\n')
        .map((task) =>
          Number(/syscw: (\d+)/.exec(readFileSync(`/proc/self/task/${task}/io`, 'utf8'))[1]),
        );
    await pool.run('insert into items(data) values (zeroblob(10000000))');
    // A checkpoint writes each of these 2,400 pages by itself, and the commit 16 at a time.
    await eventually(() => writesByThread()[1]).toBeGreaterThan(2400);
    expect(writesByThread()[0]).toBeLessThan(500);
  },
);

test("the pool's own deferred transactions never meet the checkpointer's lock", async () => {
  const pool = await pooled(
    { timeout: 0, transactionMode: 'deferred', setup: 'pragma wal_autocheckpoint = 50' },
    create(),
  );
  let reading = true;
  // These make the checkpointer hold its lock for long enough to be met.
  const read = async () => {
    while (reading) await pool.transaction(() => setTimeout(5), { readonly: true });
  };
  const readers = [read(), setTimeout(2).then(read)];
  onTestFinished(async () => {
    reading = false;
    await Promise.all(readers);
  });
  for (let i = 0; i < 300; i++) {
    await pool.transaction((tx) => Promise.all([tx.get('select 1 from items'), tx.run(UPDATE)]));
    await Promise.all([pool.run(UPDATE), pool.run(UPDATE)]);
  }
  expect(await pool.value('select n from items where id = 10')).toBe(900);
});

test("another connection's checkpoint waits for the pool's", async () => {
  const pool = await pooled({}, create());
  const other = opened({}, pool.name);
  for (let round = 0; round < 10; round++) {
    await pool.run('replace into items values (0, 0, randomblob(6e6))');
    expect(other.get('pragma wal_checkpoint(truncate)')).toEqual({
      busy: 0,
      log: 0,
      checkpointed: 0,
    });
  }
});

test('a large commit alone is no reason to take the write lock', async () => {
  const pool = await pooled({}, create());
  const other = opened({ timeout: 0 }, pool.name);
  await pool.run('insert into items values (0, 0, zeroblob(14e6))');
  // Without a commit, the file would be emptied after half a second.
  for (const end = Date.now() + 300; Date.now() < end; ) other.exec('begin immediate; rollback');
  await pool.get('pragma journal_mode');
  await eventually(() => walSize(pool.name)).toBe(0);
});

test('wal_autocheckpoint = 0 still turns checkpoints off', async () => {
  const pool = await pooled({ setup: 'pragma wal_autocheckpoint = 0' }, create());
  await writeTo(pool, 20);
  expect(opened({}, pool.name).get('pragma wal_checkpoint(noop)').checkpointed).toBe(0);
});

test('what needs the file to itself finds the checkpointer gone', async () => {
  const [file, side] = [create(), create()];
  const pool = await pooled({ readers: 0, timeout: 0, setup: sql`attach ${side} as side` }, file);
  await writeTo(pool, 5);
  expect(await pool.get('pragma main.wal_checkpoint(truncate)')).toEqual({
    busy: 0,
    log: 0,
    checkpointed: 0,
  });
  await writeTo({ run: (update) => pool.run(update.replace('items', 'side.items')) }, 5);
  await pool.exec('detach side');
  expect(existsSync(`${side}-wal`)).toBe(false);
  await writeTo(pool, 5);
  expect(await pool.value('pragma journal_mode = delete')).toBe('delete');
});

testWith('removal of open files')(
  'a pool whose file has been moved checkpoints that file, and not its successor',
  async () => {
    const [file, successor] = [create(), create()];
    const pool = await pooled({}, file);
    const moved = scratchFile('moved');
    renameSync(dirname(file), moved);
    renameSync(dirname(successor), dirname(file));
    await writeTo(pool, 20);
    expect([walSize(`${moved}/test.db`) < 5 * MiB, existsSync(`${file}-wal`)]).toEqual([
      true,
      false,
    ]);
  },
);

test.each(['thread', 'process'])(
  "a document store's WAL shrinks after a burst, with the %s writer",
  async (writer) => {
    const { store, file } = await stored({ writer });
    const documents = Array.from({ length: 12 }, () => ({ data: { text: 'x'.repeat(MiB) } }));
    await store.collection('things').saveMany(documents);
    await eventually(() => walSize(file)).toBeLessThan(MiB);
  },
);

test('open() cuts a WAL that has grown when it starts again', () => {
  const db = opened().exec('create table t as select zeroblob(40e6) as x');
  expect(walSize(db.name)).toBeGreaterThan(32 * MiB);
  db.exec('create table u(x)');
  expect(walSize(db.name)).toBe(16 * MiB);
});

test('the WAL of a file that Litestream replicates is never cut, since it reads the old end', async () => {
  const pool = await pooled();
  const db = opened({}, pool.name);
  opened({}, pool.name).exec('create table _litestream_seq(id, seq)');
  await pool.run('insert into t values (zeroblob(10e6))');
  const size = walSize(pool.name);
  await setTimeout(1500);
  for (const target of [pool, db]) {
    db.pragma('wal_checkpoint(restart)');
    await target.run('insert into t values (random())');
  }
  expect([size > 16 * MiB, walSize(pool.name)]).toEqual([true, size]);
});
