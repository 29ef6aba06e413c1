// Workers that mostly read one WAL file. Each is this file again.
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { load, peers } from './drivers.js';
import { BY_KEY, createOrders, ORDERS, scattered, UPDATE } from './orders.js';
import { figure, median, startTable } from './report.js';

const WORKERS = 4;
const WRITE_EVERY = 20;
const SAMPLE_MS = 500;
const SAMPLES = 9;

async function startWorkers(driver: string, file: string): Promise<ChildProcess[]> {
  const db = load(driver)(file);
  createOrders(db);
  db.close();
  const workers = Array.from({ length: WORKERS }, (_, i) =>
    fork(__filename, [driver, file, `${i}`]),
  );
  await Promise.all(workers.map((worker) => once(worker, 'message')));
  return workers;
}

async function rateOf(workers: ChildProcess[]): Promise<number> {
  const rates = await Promise.all(
    workers.map((worker) => worker.send('go') && once(worker, 'message')),
  );
  return (rates as number[][]).reduce((sum, [rate]) => sum + rate, 0);
}

export async function measureCluster(directory: string, filter: RegExp): Promise<void> {
  if (!filter.test('shared/cluster')) return;
  const drivers = ['forklite', peers[0]];
  const groups = await Promise.all(
    drivers.map((driver, i) => startWorkers(driver, join(directory, `cluster-${i}.db`))),
  );
  const rounds: number[][] = [];
  for (let round = 0; round <= SAMPLES; round++) {
    const rates = [await rateOf(groups[0]), await rateOf(groups[1])];
    // The first warms up.
    if (round > 0) rounds.push([...rates, rates[0] / rates[1]]);
  }
  for (const worker of groups.flat()) worker.kill();
  const title = `${WORKERS} workers, one update in ${WRITE_EVERY} operations, operations per second`;
  startTable(
    title,
    [...drivers, 'times faster'],
    [],
  )(rounds[0].map((_, i) => figure(median(rounds.map((each) => each[i])))));
}

if (require.main === module) {
  const [driver, file, number] = process.argv.slice(2);
  const db = load(driver)(file);
  const [read, write] = [db.prepare(BY_KEY), db.prepare(UPDATE)];
  let calls = Number(number) * 24_989;
  const work = () => {
    const [first, start] = [calls, performance.now()];
    while (performance.now() - start < SAMPLE_MS) {
      for (let i = 1; i < WRITE_EVERY; i++) read.get(scattered(calls++, ORDERS));
      write.run(scattered(calls++, ORDERS));
    }
    process.send?.(((calls - first) * 1000) / (performance.now() - start));
  };
  process.on('message', work).send?.('ready');
}
