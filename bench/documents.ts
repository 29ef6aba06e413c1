// Each of the saving workers is this file again.
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { openStore } from 'forklite/documents';
import { openPool } from 'forklite/pool';
import { type AsyncOperation, rateOf } from './concurrency.js';
import { load, peers } from './drivers.js';
import { figure, median, startTable } from './report.js';

const WORKERS = 4;
const IN_FLIGHT = 64;
const ROUNDS = 5;
const ROUND_MS = 1500;

const dataFor = (i: number) => ({
  key: i,
  name: `user ${i}`,
  author: { name: 'Ada' },
  tags: ['a', 'b'],
});

async function saver(kind: string, path: string): Promise<AsyncOperation> {
  if (kind === 'thread' || kind === 'process') {
    const users = (await openStore(path, { writer: kind, timeout: 60_000 })).collection('users');
    return (i) => users.save({ data: dataFor(i) });
  }
  const db = load(kind)(path);
  db.exec(`pragma busy_timeout = 60000; pragma synchronous = full;
    create table if not exists users (id integer primary key autoincrement, data, created_at, updated_at)`);
  const insert = db.prepare("insert into users values (null, ?, datetime('now'), datetime('now'))");
  return async (i) => insert.run(JSON.stringify(dataFor(i)));
}

const answerOf = async (worker: ChildProcess): Promise<number> =>
  (await once(worker, 'message'))[0];

async function measureSaves(directory: string): Promise<void> {
  const kinds = ['process', 'thread', peers[0]];
  const teams: ChildProcess[][] = [];
  for (const [index, kind] of kinds.entries()) {
    teams.push([]);
    while (teams[index].length < WORKERS) {
      const worker = fork(__filename, [kind, join(directory, `saves-${index}.db`)]);
      teams[index].push(worker);
      await answerOf(worker);
    }
  }
  const rates: number[][] = kinds.map(() => []);
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [index, team] of teams.entries()) {
      const each = await Promise.all(team.map((worker) => worker.send('go') && answerOf(worker)));
      if (round > 0) rates[index].push(each.reduce((sum: number, rate) => sum + Number(rate), 0));
    }
  }
  for (const worker of teams.flat()) worker.kill();

  const title = `${WORKERS} workers with ${IN_FLIGHT} saves in flight each, synchronous = FULL, saves per second`;
  const print = startTable(title, ['writer', 'forklite', peers[0], 'times faster'], []);
  for (const index of [0, 1]) {
    const ratio = median(rates[index].map((rate, round) => rate / rates[2][round]));
    print([kinds[index], ...[median(rates[index]), median(rates[2]), ratio].map(figure)]);
  }
}

async function measureLookups(directory: string): Promise<void> {
  const store = await openStore(join(directory, 'lookups.db'), { synchronous: 'normal' });
  const sizes = [100_000, 1_000_000];
  const collections = sizes.map((size) => store.collection(`of ${size}`));
  for (const [index, collection] of collections.entries()) {
    for (let at = 0; at < sizes[index]; at += 10_000) {
      await collection.saveMany(
        Array.from({ length: 10_000 }, (_, i) => ({ data: dataFor(at + i) })),
      );
    }
    await collection.index('key');
  }
  const times: number[][] = [[], []];
  for (let round = 0, step = 0; round < 9; round++) {
    for (const [index, collection] of collections.entries()) {
      const start = performance.now();
      for (let i = 0; i < 20_000; i++) {
        // A large prime scatters the keys over the whole collection.
        if (collection.findBy({ key: (++step * 611_953) % sizes[index] }).length !== 1)
          throw new Error('Not found');
      }
      times[index].push((performance.now() - start) / 20);
    }
  }
  await store.close();
  const print = startTable(
    'Indexed findBy of scattered keys, µs',
    ['100,000 documents', '1,000,000', 'ratio'],
    [],
  );
  print(
    [...times.map(median), median(times[1].map((time, round) => time / times[0][round]))].map(
      figure,
    ),
  );
}

/** Keeps eight in flight, and returns how long each took, in order of that. */
async function latenciesOf(operation: () => Promise<unknown>): Promise<number[]> {
  const times: number[] = [];
  const timed = async () => {
    const start = performance.now();
    await operation();
    times.push(performance.now() - start);
  };
  await rateOf(timed, 8, ROUND_MS);
  return times.sort((a, b) => a - b);
}

async function measureBesidePool(directory: string): Promise<void> {
  const print = startTable(
    'A store and a pool that write to one file without a pause: writes per second, p50 and p99 in ms',
    ['writer', 'writes', 'pool', 'p50', 'p99', 'store', 'p50', 'p99'],
    [7, 12, 7, 7, 7, 7, 7, 7],
  );
  for (const writer of ['thread', 'process'] as const) {
    const path = join(directory, `beside-${writer}.db`);
    const pool = await openPool(path);
    const store = await openStore(path, { writer, synchronous: 'normal' });
    const users = store.collection('users');
    await pool.exec('create table t(x)');
    const insert = 'insert into t values (1)';
    const workloads = {
      single: [() => pool.run(insert), () => users.save({ data: dataFor(1) })],
      transactions: [
        () => pool.transaction((tx) => tx.run(insert).then(() => tx.run(insert))),
        () => users.saveMany([{ data: dataFor(1) }, { data: dataFor(2) }]),
      ],
    };
    for (const [name, operations] of Object.entries(workloads)) {
      const rounds: number[][] = [];
      while (rounds.length < ROUNDS) {
        const sides = await Promise.all(operations.map(latenciesOf));
        rounds.push(
          sides.flatMap((times) => [
            (times.length * 1000) / ROUND_MS,
            median(times),
            times[Math.floor(times.length * 0.99)],
          ]),
        );
      }
      const medians = rounds[0].map((_, column) => median(rounds.map((round) => round[column])));
      print([writer, name, ...medians.map(figure)]);
    }
    await store.close();
    await pool.close();
  }
}

export async function measureDocuments(directory: string, filter: RegExp): Promise<void> {
  if (filter.test('documents/saves')) await measureSaves(directory);
  if (filter.test('documents/lookups')) await measureLookups(directory);
  if (filter.test('documents/pool')) await measureBesidePool(directory);
}

if (require.main === module) {
  saver(process.argv[2], process.argv[3]).then((save) => {
    process.on('message', async () => process.send?.(await rateOf(save, IN_FLIGHT, ROUND_MS)));
    process.send?.(0);
  });
}
