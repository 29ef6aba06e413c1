// One driver in a process of its own, so that none pays for another's garbage or type feedback.
import { createHash } from 'node:crypto';
import { datasets, fill } from './datasets.js';
import { type Connection, load } from './drivers.js';
import { PLAIN_C, plainLoop } from './plain.js';
import { runVariety } from './variety.js';
import { basicWorkloads, furtherWorkloads } from './workloads.js';

export type Command =
  | { kind: 'prepare'; path: string; dataset: string; workload: string }
  | { kind: 'sample'; milliseconds: number };

const driver = process.argv[2];
const connect = load(driver === PLAIN_C ? 'forklite' : driver);
let db: Connection | undefined;
let loop: ((first: number, count: number) => unknown) | undefined;
let calls = 0;
let stride = 1;

/** The drivers differ in the prototypes of rows and blobs, which does not count. */
function digest(outcome: unknown): string {
  const json = JSON.stringify(
    outcome ?? null,
    function (this: Record<string, unknown>, key, value) {
      const original = this[key];
      return original instanceof Uint8Array ? Buffer.from(original).toString('base64') : value;
    },
  );
  return createHash('sha256').update(json).digest('hex');
}

/** Returns a digest of the results, if it has any, or null if it cannot run the workload. */
function prepare(path: string, dataset: string, workload: string): string | null {
  if (db === undefined) runVariety(connect);
  else db.close();
  db = connect(path);
  fill(db, datasets[dataset]);
  calls = stride = 1;
  if (driver === PLAIN_C) {
    loop = plainLoop(db as never, workload);
    return loop === undefined ? null : '';
  }
  const operation = { ...basicWorkloads, ...furtherWorkloads }[workload](db, datasets[dataset]);
  if (operation === undefined) return null;
  const { run } = operation;
  loop = (first, count) => {
    for (let i = first; i < first + count; i++) run(i);
  };
  const result = run(0);
  return digest(operation.outcome ? operation.outcome() : result);
}

/** Returns microseconds per operation. */
function sample(milliseconds: number): number {
  const first = calls;
  const start = performance.now();
  let elapsed = 0;
  while (elapsed < milliseconds) {
    loop?.(calls, stride);
    calls += stride;
    elapsed = performance.now() - start;
  }
  // Reading the clock about twenty times a sample keeps its cost out of the figure.
  stride = Math.ceil((calls - first) / 20);
  return (elapsed * 1000) / (calls - first);
}

process.on('message', (command: Command) => {
  process.send?.(
    command.kind === 'prepare'
      ? prepare(command.path, command.dataset, command.workload)
      : sample(command.milliseconds),
  );
});
