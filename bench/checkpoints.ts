// A pool's write latency and the size of its WAL, with checkpoints in the background and with
// SQLite's own. Each pool is this file again.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { open } from 'forklite';
import { openPool } from 'forklite/pool';
import { createOrders, ORDERS, scattered, UPDATE } from './orders.js';
import { figure, startTable } from './report.js';

const SECONDS = 6;
/** It takes a few milliseconds. */
const SLOW_READ = 'select sum(total) from orders where id < 40000';

interface Scenario {
  readonly processes: number;
  readonly writes: number;
  readonly reads: number;
}

interface Tally {
  readonly latencies: number[];
  readonly walBytes: number;
}

/** Each process keeps this many writes and reads in flight. */
const scenarios: Record<string, Scenario> = {
  '1 write': { processes: 1, writes: 1, reads: 0 },
  '64 writes': { processes: 1, writes: 64, reads: 0 },
  '1 write, 6 reads': { processes: 1, writes: 1, reads: 6 },
  '64 writes, 6 reads': { processes: 1, writes: 64, reads: 6 },
  'the same in 4 processes': { processes: 4, writes: 64, reads: 6 },
};

async function work(file: string, { writes, reads }: Scenario): Promise<Tally> {
  const pool = await openPool(file, { readers: reads });
  const end = performance.now() + SECONDS * 1000;
  const latencies: number[] = [];
  let walBytes = 0;
  let calls = process.pid;
  const watch = setInterval(() => {
    walBytes = Math.max(walBytes, statSync(`${file}-wal`).size);
  }, 5);
  const write = async () => {
    for (let start = performance.now(); start < end; start = performance.now()) {
      await pool.run(UPDATE, scattered(calls++, ORDERS));
      latencies.push(performance.now() - start);
    }
  };
  const read = async () => {
    while (performance.now() < end) await pool.get(SLOW_READ);
  };
  await Promise.all([
    ...Array.from({ length: writes }, write),
    ...Array.from({ length: reads }, read),
  ]);
  clearInterval(watch);
  await pool.close();
  return { latencies, walBytes };
}

async function run(file: string, name: string, shortcuts: string): Promise<string[]> {
  const db = open(file);
  createOrders(db);
  db.close();
  const env = { ...process.env, FORKLITE_WAL_SHORTCUTS: shortcuts };
  const tallies = await Promise.all(
    Array.from({ length: scenarios[name].processes }, async () => {
      const [tally] = await once(fork(__filename, [file, name], { env }), 'message');
      return tally as Tally;
    }),
  );
  const latencies = Float64Array.from(tallies.flatMap((tally) => tally.latencies)).sort();
  const quantile = (share: number) => latencies[Math.floor((latencies.length - 1) * share)];
  const mebibytes = Math.max(...tallies.map((tally) => tally.walBytes)) / 2 ** 20;
  return [latencies.length / SECONDS, ...[0.5, 0.99, 0.999].map(quantile), mebibytes].map(figure);
}

export async function measureCheckpoints(directory: string, filter: RegExp): Promise<void> {
  const names = Object.keys(scenarios).filter((name) => filter.test(`checkpoints/${name}`));
  if (names.length === 0) return;
  const headings = [
    'in flight',
    'shortcuts',
    'writes/s',
    'p50, ms',
    'p99, ms',
    'p99.9, ms',
    'WAL, MiB',
  ];
  const print = startTable("A pool's writes", headings, [24, 9, 9, 9, 9, 9, 9]);
  for (const [row, name] of names.entries()) {
    for (const shortcuts of ['off', 'on']) {
      print([
        name,
        shortcuts,
        ...(await run(join(directory, `checkpoints-${row}-${shortcuts}.db`), name, shortcuts)),
      ]);
    }
  }
}

if (require.main === module) {
  work(process.argv[2], scenarios[process.argv[3]]).then((tally) =>
    process.send?.(tally, () => process.disconnect()),
  );
}
