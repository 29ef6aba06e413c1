// Live queries: how soon another process's commit arrives, and what watches cost meanwhile. The
// writer is this file again.
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { open } from 'forklite';
import { openPool, type Pool } from 'forklite/pool';
import { figure, median, startTable } from './report.js';

const WATCHES = 1000;
const COMMITS = 400;
const IDLE_SECONDS = 10;
const SAMPLES = 15;
const SAMPLE_MS = 300;

const SCHEMA = `create table stamp(at); insert into stamp values (0);
  create table items(id integer primary key, name text); create table log(text);
  insert into items select value, hex(randomblob(100)) from generate_series(1, ${WATCHES})`;
const UNRELATED = "insert into log values ('an entry that no watch reads')";

/** In milliseconds, on a clock that all processes share. */
const now = (): number => Number(process.hrtime.bigint()) / 1e6;

async function rateOf(commit: () => unknown): Promise<number> {
  const start = now();
  let commits = 0;
  for (; now() - start < SAMPLE_MS; commits++) await commit();
  return commits / (now() - start);
}

function serve(file: string): void {
  const db = open(file);
  process.on('message', async (command) => {
    if (command === 'rate') return void process.send?.(await rateOf(() => db.run(UNRELATED)));
    for (let i = 0; i < COMMITS; i++) {
      // At uneven times, so that the commits do not fall into step with the polls.
      await sleep(8 + Math.random() * 4);
      db.run('update stamp set at = ?', now());
    }
    db.run('update stamp set at = null');
  });
}

async function delays(pool: Pool, writer: ChildProcess): Promise<number[]> {
  const found: number[] = [];
  for await (const [{ at }] of pool.watch<{ at: number | null }>('select at from stamp')) {
    if (at === null) break;
    if (at === 0) writer.send('stamp');
    else found.push(now() - at);
  }
  return found.sort((a, b) => a - b);
}

async function whileWatching<T>(pool: Pool, measure: () => Promise<T>): Promise<T> {
  const watches = Array.from({ length: WATCHES }, (_, index) =>
    pool.watch('select * from items where id = ?', index + 1),
  );
  await Promise.all(watches.map((watch) => watch.next()));
  for (const watch of watches) watch.next();
  await sleep(50);
  const result = await measure();
  await Promise.all(watches.map((watch) => watch.return()));
  return result;
}

async function idlePercent(): Promise<number> {
  // The collector works for a while after the watches have started.
  await sleep(2000);
  const before = process.cpuUsage();
  await sleep(IDLE_SECONDS * 1000);
  const { user, system } = process.cpuUsage(before);
  return (user + system) / (IDLE_SECONDS * 1e4);
}

async function percentOfUsual(pool: Pool, rate: () => Promise<number>): Promise<number> {
  const ratios: number[] = [];
  for (let i = 0; i < SAMPLES; i++) {
    const usual = await rate();
    ratios.push((100 * (await whileWatching(pool, rate))) / usual);
  }
  return median(ratios);
}

export async function measureWatches(directory: string, filter: RegExp): Promise<void> {
  if (!filter.test('watch')) return;
  const file = join(directory, 'watch.db');
  const pool = await openPool(file);
  await pool.exec(SCHEMA);
  const writer = fork(__filename, [file]);
  const print = startTable('Live queries', ['measure', 'figure'], [60, 8]);
  const found = await delays(pool, writer);
  print(["from another process's commit to the rows, median, ms", figure(median(found))]);
  print(['the same, p99', figure(found[Math.floor(found.length * 0.99)])]);
  print(['idle with 1,000 watches, % of a core', figure(await whileWatching(pool, idlePercent))]);
  const rates = {
    'another process': async () => {
      writer.send('rate');
      return (await once(writer, 'message'))[0] as number;
    },
    'the same pool': () => rateOf(() => pool.run(UNRELATED)),
  };
  for (const [who, rate] of Object.entries(rates)) {
    print([
      `unrelated commits by ${who}, % of their usual rate`,
      figure(await percentOfUsual(pool, rate)),
    ]);
  }
  writer.disconnect();
  await pool.close();
}

if (require.main === module) serve(process.argv[2]);
