// Imports a CSV file with importCsv and with the sqlite3 shell, each in a fresh process.
import { execFileSync } from 'node:child_process';
import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { open } from 'forklite';
import { importCsv } from 'forklite/csv';
import { figure, median, startTable } from './report.js';

const BATCH = 100_000;
const COLUMNS = 'email text, name text, balance real, joined date';
const TABLES = {
  new: '',
  typed: `create table t(id integer, ${COLUMNS})`,
  keyed: `create table t(id integer primary key, ${COLUMNS})`,
};

function writeRows(file: string, count: number): void {
  const line = (n: number) =>
    `${n},user${n}@example.com,"Smith, J. ${n % 977}",${(n % 10_000) / 100},2024-05-${10 + (n % 20)}\n`;
  writeFileSync(file, 'id,email,name,balance,joined\n');
  for (let first = 0; first < count; first += BATCH) {
    appendFileSync(file, Array.from({ length: BATCH }, (_, i) => line(first + i)).join(''));
  }
}

/** The seconds of the whole process, and what it has printed. */
function timed(database: string, command: string, args: string[]): [number, string] {
  rmSync(database, { force: true });
  const start = performance.now();
  const output = execFileSync(command, args, { encoding: 'utf8' });
  return [(performance.now() - start) / 1000, output];
}

export function measureCsv(directory: string, filter: RegExp): void {
  if (!filter.test('csv')) return;
  const [file, database] = [join(directory, 'rows.csv'), join(directory, 'csv.db')];
  const print = startTable(
    'CSV import',
    ['rows and table', 'forklite, s', 'sqlite3 shell, s', 'times faster', 'RSS growth, MB'],
    [],
  );
  for (const [count, rounds, kind] of [
    [1e6, 5, 'new'],
    [1e6, 5, 'typed'],
    [1e6, 5, 'keyed'],
    [1e7, 1, 'new'],
  ] as const) {
    writeRows(file, count);
    const schema = TABLES[kind];
    const command = `.import --csv ${schema && '--skip 1'} "${file}" t`;
    const samples = Array.from({ length: rounds }, () => {
      const [ours, growth] = timed(database, process.execPath, [
        __filename,
        database,
        file,
        schema,
      ]);
      const [theirs] = timed(database, 'sqlite3', [database, schema, command]);
      return [ours, theirs, theirs / ours, Number(growth)];
    });
    print([
      `${count}, ${kind}`,
      ...samples[0].map((_, i) => figure(median(samples.map((each) => each[i])))),
    ]);
  }
  for (const path of [file, database]) rmSync(path);
}

if (require.main === module) {
  const before = process.memoryUsage.rss();
  importCsv(open(process.argv[2], { wal: false }).exec(process.argv[4]), process.argv[3], 't');
  console.log((process.resourceUsage().maxRSS * 1024 - before) / 1e6);
}
