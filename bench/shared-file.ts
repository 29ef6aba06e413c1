// One connection on a WAL file, beside a stock SQLite that writes. Each runner is this file again.
import { fork } from 'node:child_process';
import { join } from 'node:path';
import { compare, timesFaster } from './comparison.js';
import { type Connection, load, peers } from './drivers.js';
import {
  BY_CUSTOMER,
  BY_KEY,
  CUSTOMERS,
  createOrders,
  ORDERS,
  scattered,
  UPDATE,
} from './orders.js';
import { figure, median, startTable } from './report.js';

/** The operations between two commits of the neighbour. */
const BLOCK = 100;

interface Workload {
  readonly hasNeighbour: boolean;
  prepare(db: Connection): (i: number) => unknown;
}

function get(db: Connection): (i: number) => unknown {
  const statement = db.prepare(BY_KEY);
  return (i) => statement.get(scattered(i, ORDERS));
}

const workloads: Record<string, Workload> = {
  get: { hasNeighbour: false, prepare: get },
  'get, beside a writer': { hasNeighbour: true, prepare: get },
  '20 rows by index, beside a writer': {
    hasNeighbour: true,
    prepare(db) {
      const statement = db.prepare(BY_CUSTOMER);
      return (i) => statement.all(scattered(i, CUSTOMERS));
    },
  },
  'insert, own commit': {
    hasNeighbour: false,
    prepare(db) {
      const statement = db.prepare('insert into orders values (null, ?, ?, ?)');
      return (i) => void statement.run(scattered(i, CUSTOMERS), i + 0.5, 'leave it at the door');
    },
  },
};

export async function measureSharedFile(directory: string, filter: RegExp): Promise<void> {
  const names = Object.keys(workloads).filter((name) => filter.test(`shared/${name}`));
  if (names.length === 0) return;
  const drivers = ['forklite', ...peers];
  const print = startTable(
    'A shared WAL file, µs per operation',
    ['workload', ...drivers, 'times faster'],
    [34],
  );
  for (const [row, workload] of names.entries()) {
    const runners = drivers.map((driver) =>
      fork(__filename, [driver], { execArgv: ['--no-warnings'] }),
    );
    try {
      const commands = drivers.map((_, i) => ({
        path: join(directory, `shared-${row}-${i}.db`),
        workload,
      }));
      const times = await compare(runners, commands, workload);
      print([
        workload,
        ...times.map((samples) => figure(median(samples))),
        timesFaster(times).toFixed(2),
      ]);
    } finally {
      for (const runner of runners) runner.kill();
    }
  }
}

/** Returns the function that takes a sample, in microseconds per operation, and the first result. */
function prepare(
  driver: string,
  path: string,
  { hasNeighbour, prepare }: Workload,
): [(milliseconds: number) => number, unknown] {
  const db = load(driver)(path);
  createOrders(db);
  const run = prepare(db);
  const update = hasNeighbour ? load(peers[0])(path).prepare(UPDATE) : undefined;
  let calls = 0;
  // The neighbour takes turns with the reads, and its own time does not count.
  const sample = (milliseconds: number) => {
    const first = calls;
    let elapsed = 0;
    while (elapsed < milliseconds) {
      update?.run(scattered(calls / BLOCK, ORDERS));
      const start = performance.now();
      for (const end = calls + BLOCK; calls < end; calls++) run(calls);
      elapsed += performance.now() - start;
    }
    return (elapsed * 1000) / (calls - first);
  };
  return [sample, run(0)];
}

if (require.main === module) {
  let sample: (milliseconds: number) => number;
  process.on(
    'message',
    (command: { path: string; workload: string } | { milliseconds: number }) => {
      if ('milliseconds' in command) return void process.send?.(sample(command.milliseconds));
      const [sampler, result] = prepare(process.argv[2], command.path, workloads[command.workload]);
      sample = sampler;
      process.send?.(JSON.stringify(result ?? null));
    },
  );
}
