// A connection that keeps its lock and its pages must read what stock SQLite reads.
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { setImmediate } from 'node:timers/promises';
import { sql } from 'forklite';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Peer, peerName, storedIn } from '../support/peer';
import { SLOWNESS } from '../support/platform';
import { startProgram } from '../support/programs';
import { opened, scratchFile } from '../support/scratch';

const require = createRequire(import.meta.url);
const support = require.resolve('./ledger.cjs');
const { act, configure, contentsOf, create, seeded } = require(support);

const SEED = Number(process.env.SEED ?? 1);
const RUNS = Number(process.env.RUNS ?? 100);

function stock(file) {
  const db = new Peer(file, { timeout: 20 });
  onTestFinished(() => void db.close());
  return db;
}

/** Readers of every kind, each with the name under which it has the file. */
function readersOf(file) {
  const attaching = opened();
  attaching.run(sql`attach ${file} as other`);
  return [
    [opened({ readonly: true }, file), 'main'],
    [opened({}, file).exec('pragma mmap_size = 100000000'), 'main'],
    [opened({}, file).exec('pragma cache_size = 10'), 'main'],
    [attaching, 'other'],
  ];
}

/** Enough reads in a row for the lock to be kept. Returns the last version that they saw. */
function hurry(db, schema) {
  const version = db.prepare(`select version from ${schema}.totals`).pluck();
  return Array.from({ length: 20 }, () => version.get()).at(-1);
}

describe.each([0, 1, 2, 3])('with seed %i past SEED', (offset) => {
  test('readers agree with stock SQLite after each thing that a neighbour does', () => {
    const random = seeded(SEED + offset);
    const file = scratchFile();
    const witness = stock(file);
    create(witness, random);
    const writers = [stock(file), stock(file), opened({ timeout: 20 }, file)].map(configure);
    const readers = readersOf(file).map(([db, schema]) => ({ db, schema }));
    const image = witness.prepare('select data from images').pluck();

    for (let step = 0; step < RUNS * 3; step++) {
      act(writers[random(writers.length)], random);
      const expected = witness.prepare(contentsOf('main')).get();
      // Those that sit out may find that the WAL has started again, even several times.
      for (const reader of readers.filter(() => random(3) === 0)) {
        const { db, schema } = reader;
        expect(db.get(contentsOf(schema))).toEqual(expected);
        using blob = db.openBlob('images', 'data', 1, { attached: schema });
        expect(blob.read().equals(image.get())).toBe(true);
        blob.close();
        const dataVersion = db.value(`pragma ${schema}.data_version`);
        if (reader.version !== expected.version) expect(dataVersion).not.toBe(reader.dataVersion);
        Object.assign(reader, { dataVersion, version: hurry(db, schema) });
      }
    }
    for (const { db } of readers) expect(db.value('pragma integrity_check')).toBe('ok');
  });
});

test(
  'no read is stale or torn while other processes write, checkpoint and get killed',
  async () => {
    const random = seeded(SEED);
    const file = scratchFile();
    const witness = stock(file);
    create(witness, random);
    witness.pragma('busy_timeout = 5000');
    const storedVersion = witness.prepare('select version from totals').pluck();
    const readers = readersOf(file);

    const write = (forklite, ledger, driver, path, seed) => {
      const { act, configure, seeded } = require(ledger);
      const db = configure(new (driver ? require(driver) : forklite)(path, { timeout: 20 }));
      for (const next = seeded(seed); ; ) act(db, next);
    };
    const failures = [];
    const start = (driver) =>
      startProgram(write, [support, driver, file, random(2 ** 30)]).on('exit', (status) => {
        if (status !== null) failures.push(status);
      });
    const drivers = [peerName, peerName, ''];
    const writers = drivers.map(start);

    for (let kills = 0, killedAt = 0; kills < RUNS / 10 && failures.length === 0; ) {
      const [db, schema] = readers[random(readers.length)];
      const before = storedVersion.get();
      expect(hurry(db, schema)).toBeGreaterThanOrEqual(before);
      const seen = db.get(contentsOf(schema));
      const stored = witness.prepare(contentsOf('main')).get();
      expect(seen.actual).toBe(seen.sum);
      expect(seen.version).toBeGreaterThanOrEqual(before);
      if (seen.version === stored.version) expect({ ...seen }).toEqual(stored);

      await setImmediate();
      if (stored.version < killedAt + 300) continue;
      const victim = random(writers.length);
      writers[victim].kill('SIGKILL');
      writers[victim] = start(drivers[victim]);
      [kills, killedAt] = [kills + 1, stored.version];
    }
    expect(failures).toEqual([]);
    await Promise.all(writers.map((writer) => writer.kill('SIGKILL') && once(writer, 'exit')));
    for (const [db] of readers) expect(db.value('pragma integrity_check')).toBe('ok');
  },
  (60_000 + RUNS * 300) * SLOWNESS,
);

test("a backup starts again after a neighbour's commit", async () => {
  const random = seeded(SEED);
  const [file, copy] = [scratchFile(), scratchFile()];
  const writer = stock(file);
  create(writer, random);
  let steps = 0;
  const progress = () => {
    if (++steps === 10)
      writer.exec('update entries set amount = -1 where id = 1; update totals set version = 77');
    return 2;
  };
  await opened({}, file).backup(copy, { progress });
  expect(steps).toBeGreaterThan(10);
  expect(storedIn(copy, 'select version || amount from totals, entries where id = 1')).toEqual([
    '77-1',
  ]);
});

test.runIf(process.platform === 'linux')(
  "a neighbour's commit costs only the pages that it changed",
  () => {
    const file = scratchFile();
    const writer = stock(file);
    create(writer, seeded(SEED));
    const db = opened({}, file);
    db.get(contentsOf('main'));
    writer.exec('update totals set version = 5');
    db.counters({ reset: true });
    expect([db.get(contentsOf('main')).version, db.counters().cacheMisses]).toEqual([5, 1]);
  },
);
