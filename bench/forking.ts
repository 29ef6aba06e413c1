// What fork safety costs. Each figure comes from a fresh process, which is this file again.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { type Connection, load, peers } from './drivers.js';
import { figure, median, startTable } from './report.js';

const CONNECTIONS = 20;

/** The parts of test/fixtures/src/fork.c that are used here. */
interface System {
  fork(raw: number): number;
  waitFor(pid: number): number;
  exit(status: number): never;
}

function openMany(driver: string, file: string, query: string): Connection[] {
  return Array.from({ length: CONNECTIONS }, () => {
    const db = load(driver)(file);
    db.prepare(query).get();
    return db;
  });
}

function timeSpawn(driver: string, file: string): number {
  const held = openMany(driver, file, 'select 1 from t');
  const times = Array.from({ length: 200 }, () => {
    const start = performance.now();
    spawnSync('true');
    return performance.now() - start;
  });
  for (const db of held) db.close();
  return median(times);
}

const anonymousKb = () =>
  Number(/^Anonymous:\s+(\d+)/m.exec(readFileSync('/proc/self/smaps_rollup', 'utf8'))?.[1]);

/** What a child holds, per connection, after closing its inherited ones. */
function measureLeak(file: string, query: string): void {
  const system: System = require(resolve('test/fixtures/build/Release/fork.node'));
  require('forklite').setForkWarnings(false);
  const warm = openMany('forklite', file, 'select 1');
  const before = anonymousKb();
  const held = openMany('forklite', file, query);
  const pid = system.fork(0);
  if (pid === 0) {
    for (const db of [...warm, ...held]) db.close();
    require('node:fs').writeSync(1, `${(anonymousKb() - before) / CONNECTIONS}`);
    system.exit(0);
  }
  system.waitFor(pid);
}

export function measureForking(directory: string, filter: RegExp): void {
  if (process.platform !== 'linux' || !filter.test('forking')) return;
  const file = join(directory, 'forking.db');
  const db = load('forklite')(file);
  db.exec(`create table t as with recursive n(i) as (select 1 union all select i + 1 from n limit 3e5)
    select i, zeroblob(100) from n`);
  db.close();
  const run = (...args: string[]) =>
    Number(execFileSync(process.execPath, ['--single-threaded', __filename, file, ...args]));

  const drivers = ['forklite', peers[0]];
  const print = startTable('Forking', ['', ...drivers, 'ratio'], [44]);
  const rounds = Array.from({ length: 5 }, () => drivers.map((driver) => run('spawn', driver)));
  const [ours, theirs] = drivers.map((_, i) => median(rounds.map((times) => times[i])));
  print([
    `spawnSync with ${CONNECTIONS} connections open, ms`,
    ...[ours, theirs, ours / theirs].map(figure),
  ]);
  for (const [label, query] of [
    ['barely used', 'select 1 from t'],
    ['page cache full', 'select sum(i) from t'],
  ]) {
    print([`discarded connection, ${label}, kB`, figure(run('leak', query)), '-', '-']);
  }
}

if (require.main === module) {
  const [file, kind, argument] = process.argv.slice(2);
  if (kind === 'spawn') console.log(timeSpawn(argument, file));
  else measureLeak(file, argument);
}
