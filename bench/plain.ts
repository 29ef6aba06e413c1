// Builds and runs bench/plain.c.
import { execFileSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import type { Database } from 'forklite';
import { createTable, datasets } from './datasets.js';

export const PLAIN_C = 'plain C';

const root = dirname(require.resolve('forklite/package.json'));
const library = join(__dirname, 'plain.so');

export function buildPlain(): void {
  execFileSync('cc', [
    '-O2',
    '-shared',
    '-fPIC',
    `-I${join(root, 'vendor/sqlite')}`,
    '-o',
    library,
    join(root, 'bench/plain.c'),
  ]);
}

/** What makes `count` operations, or undefined if there is no loop for this workload. */
export function plainLoop(
  db: Database,
  workload: string,
): ((first: number, count: number) => unknown) | undefined {
  createTable(db.loadExtension(library), 'sink', datasets.standard);
  const statement = db.prepare('select plain(?, ?, ?)').pluck();
  return statement.get(workload, 0, 1) === null
    ? undefined
    : (first, count) => statement.get(workload, first, count);
}
