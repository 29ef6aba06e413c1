// Dumps a table with this shell and with sqlite3, each in a fresh process.
import { execFileSync } from 'node:child_process';
import { closeSync, openSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { open } from 'forklite';
import { figure, median, startTable } from './report.js';

const ROUNDS = 5;
const SHELL = join(dirname(require.resolve('forklite/package.json')), 'dist/cli/main.js');

/** The number of rows, and the values of the row numbered `value`. */
const TABLES: Record<string, [number, string]> = {
  'a million customers': [
    1e6,
    `value, 'user' || value || '@example.com', 'Smith, J. ' || (value % 977),
      value % 10000 / 100.0, '2024-05-' || (10 + value % 20)`,
  ],
  'a million rows of every type': [
    1e6,
    "value, 'name ' || value, random() / 1e15, randomblob(16), null",
  ],
  'a million rows of three integers': [1e6, 'value, value * 7919 % 100003, random()'],
  '200,000 texts of 1 kB, not ASCII': [2e5, "value, replace(hex(randomblob(450)), 'A', 'é ')"],
  '200,000 blobs of 1 kB': [2e5, 'value, randomblob(1000)'],
};

function seconds(output: string, command: string, args: string[]): number {
  const fd = openSync(output, 'w');
  const start = performance.now();
  execFileSync(command, args, { stdio: ['ignore', fd, 'inherit'] });
  const elapsed = performance.now() - start;
  closeSync(fd);
  return elapsed / 1000;
}

export function measureDump(directory: string, filter: RegExp): void {
  if (!filter.test('dump')) return;
  const [database, output] = [join(directory, 'dump.db'), join(directory, 'dump.sql')];
  const print = startTable(
    '.dump',
    ['table', 'forklite, s', 'sqlite3 shell, s', 'times as long'],
    [34],
  );
  for (const [name, [count, values]] of Object.entries(TABLES)) {
    open(database, { wal: false })
      .exec(`create table t as select ${values} from generate_series(1, ${count})`)
      .close();
    const samples = Array.from({ length: ROUNDS }, () => {
      const ours = seconds(output, process.execPath, [SHELL, database, '.dump']);
      const theirs = seconds(output, 'sqlite3', [database, '.dump']);
      return [ours, theirs, ours / theirs];
    });
    print([name, ...samples[0].map((_, i) => figure(median(samples.map((each) => each[i]))))]);
    for (const path of [database, output]) rmSync(path);
  }
}
