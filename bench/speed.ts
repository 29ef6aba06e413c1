import { type ChildProcess, fork } from 'node:child_process';
import { join } from 'node:path';
import { compare, timesFaster } from './comparison.js';
import { datasets } from './datasets.js';
import { peers } from './drivers.js';
import { requirePeer } from './peers.js';
import { buildPlain, PLAIN_C } from './plain.js';
import { figure, median, startTable } from './report.js';
import type { Command } from './runner.js';
import { basicWorkloads, furtherWorkloads } from './workloads.js';

/** Otherwise glibc may return and refault the heap for each large value, which hits any driver at random. */
const STEADY_HEAP = {
  ...process.env,
  MALLOC_TRIM_THRESHOLD_: '1000000000',
  MALLOC_MMAP_THRESHOLD_: '33000000',
};

let files = 0;

export async function measureSpeed(directory: string, filter: RegExp): Promise<void> {
  await measure(directory, filter, '', ['forklite', ...peers]);
  // Its loops may write, so it reads no scan ahead.
  const iterating = {
    test: (label: string) => /standard.iterate/.test(label) && filter.test(label),
  };
  await measure(directory, iterating, 'open:', ['forklite, open()', 'forklite', ...peers]);
  await measureAgainstReferences(filter);
  if (!peers.includes('node:sqlite')) return;
  await measure(directory, filter, 'node-sqlite:', ['forklite/node-sqlite', 'node:sqlite']);
}

function start(driver: string): ChildProcess {
  const script = join(__dirname, 'runner.js');
  if (driver !== 'bun:sqlite')
    return fork(script, [driver], { execArgv: ['--no-warnings'], env: STEADY_HEAP });
  const bun = requirePeer.resolve(
    `@oven/bun-${process.platform}-${process.arch.replace('arm', 'aarch')}/bin/bun`,
  );
  return fork(script, [driver], { execPath: bun, execArgv: [] });
}

/** Neither is a peer on Node. They show how much room is left. */
async function measureAgainstReferences(filter: RegExp): Promise<void> {
  const workloads = [
    ...Object.keys(basicWorkloads),
    'all 10,000',
    'aggregate 10,000',
    'function 10,000',
  ].filter((workload) => filter.test(`reference:${workload}`));
  if (workloads.length === 0) return;
  buildPlain();
  const drivers = ['forklite', 'bun:sqlite', PLAIN_C];
  const runners = drivers.map(start);
  const print = startTable(
    ':memory:, µs per operation',
    ['workload', ...drivers, "of Bun's time", "of C's time"],
    [23],
  );
  try {
    for (const workload of workloads) {
      const command: Command = { kind: 'prepare', path: ':memory:', dataset: 'standard', workload };
      const [ours, ...others] = await compare(
        runners,
        runners.map(() => command),
        workload,
      );
      const ratios = others.map((theirs) => (1 / timesFaster([ours, theirs])).toFixed(2));
      print([workload, ...[ours, ...others].map((samples) => figure(median(samples))), ...ratios]);
    }
  } finally {
    for (const runner of runners) runner.kill();
  }
}

/** @param drivers Ours first. */
async function measure(
  directory: string,
  filter: Pick<RegExp, 'test'>,
  prefix: string,
  drivers: string[],
): Promise<void> {
  const runners = drivers.map(start);
  try {
    for (const storage of ['memory', 'wal']) {
      const rows = Object.keys(datasets)
        .flatMap((dataset) =>
          Object.keys({ ...basicWorkloads, ...(dataset === 'standard' && furtherWorkloads) }).map(
            (workload) => ({
              dataset,
              workload,
              label: `${prefix}${storage}/${dataset}/${workload}`,
            }),
          ),
        )
        .filter(({ label }) => filter.test(label));
      if (rows.length === 0) continue;

      const title = `${storage === 'memory' ? ':memory:' : 'WAL file'}, µs per operation`;
      const print = startTable(title, ['rows', 'workload', ...drivers, 'times faster'], [14, 23]);
      for (const { dataset, workload, label } of rows) {
        const commands = runners.map((): Command => {
          const path = storage === 'memory' ? ':memory:' : join(directory, `${files++}.db`);
          return { kind: 'prepare', path, dataset, workload };
        });
        const times = await compare(runners, commands, label);
        if (times[0].length === 0) continue;
        const cells = times.map((samples) =>
          samples.length === 0 ? '-' : figure(median(samples)),
        );
        print([dataset, workload, ...cells, timesFaster(times).toFixed(2)]);
      }
    }
  } finally {
    for (const runner of runners) runner.kill();
  }
}
