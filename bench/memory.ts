// Each scenario runs in a fresh process, which is this file again.
import { execFileSync } from 'node:child_process';
import { type Connection, load, peers } from './drivers.js';
import { figure, startTable } from './report.js';

const COUNT = (rows: number) =>
  `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${rows})
   select i, i * 0.5 as half, printf('%032d', i) as s from n`;

/** Runs `work`, and returns how far that pushed the peak RSS, in MB. */
function peakGrowth(work: () => void): number {
  const before = process.memoryUsage.rss();
  work();
  return (process.resourceUsage().maxRSS * 1024 - before) / 1e6;
}

function heapAfterCollecting(): number {
  globalThis.gc?.();
  return process.memoryUsage().heapUsed;
}

const scenarios: Record<string, (db: Connection) => number> = {
  'iterate 10 million rows, MB': (db) =>
    peakGrowth(() => {
      let rows = 0;
      for (const _ of db.prepare(COUNT(1e7)).iterate()) rows++;
      if (rows !== 1e7) throw new Error(`Saw ${rows} rows`);
    }),
  'prepare 1 million, same SQL, MB': (db) =>
    peakGrowth(() => {
      for (let i = 0; i < 1e6; i++) db.prepare('select ? as n').get(i);
    }),
  'prepare 1 million, distinct, MB': (db) =>
    peakGrowth(() => {
      for (let i = 0; i < 1e6; i++) db.prepare(`select ${i} as n`).get();
    }),
  'and distinct column names, MB': (db) =>
    peakGrowth(() => {
      for (let i = 0; i < 1e6; i++) db.prepare(`select ${i} as n${i}`).get();
    }),
  'held by one kept string, bytes'(db) {
    const statement = db.prepare(COUNT(1000));
    const keepOne = () => (statement.all()[0] as { s: string }).s;
    for (let i = 0; i < 100; i++) keepOne();
    const before = heapAfterCollecting();
    const kept = Array.from({ length: 2000 }, keepOne);
    return (heapAfterCollecting() - before) / kept.length;
  },
};

export function measureMemory(filter: RegExp): void {
  const names = Object.keys(scenarios).filter((name) => filter.test(`rss/${name}`));
  if (names.length === 0) return;
  const drivers = ['forklite', ...peers];
  const print = startTable('Memory', ['scenario', ...drivers, 'ratio'], [32]);
  for (const name of names) {
    const results = drivers.map((driver) => {
      const args = ['--no-warnings', '--expose-gc', __filename, driver, name];
      return Number(execFileSync(process.execPath, args, { encoding: 'utf8' }));
    });
    const least = Math.min(...results.slice(1));
    print([name, ...results.map(figure), least > 0 ? figure(results[0] / least) : '-']);
  }
}

if (require.main === module) {
  console.log(scenarios[process.argv[3]](load(process.argv[2])(':memory:')));
}
