// Processes that run read-then-write transactions on one file. Each is this file again.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { type Connection, load, peers } from './drivers.js';
import { figure, median, startTable } from './report.js';

const PROCESSES = 8;
const SECONDS = 3;
const ROUNDS = 3;
const ACCOUNTS = 1000;

interface Transactional extends Connection {
  transaction(body: (id: number) => void): { immediate(id: number): void };
}

interface Tally {
  commits: number;
  errors: number;
  worstMs: number;
}

function contend(db: Transactional): Tally {
  const read = db.prepare('select balance from accounts where id = ?');
  const write = db.prepare('update accounts set balance = ? where id = ?');
  const deposit = db.transaction((id) => {
    write.run((read.get(id) as { balance: number }).balance + 1, id);
  });
  const tally = { commits: 0, errors: 0, worstMs: 0 };
  for (let now = performance.now(), end = now + SECONDS * 1000; now < end; ) {
    const start = now;
    try {
      deposit.immediate(tally.commits % ACCOUNTS);
      tally.commits++;
    } catch {
      tally.errors++;
    }
    now = performance.now();
    tally.worstMs = Math.max(tally.worstMs, now - start);
  }
  return tally;
}

async function round(driver: string, file: string, synchronous: string) {
  const db = load(driver)(file);
  db.exec(`create table accounts (id integer primary key, balance integer);
    with recursive n(i) as (select 0 union all select i + 1 from n limit ${ACCOUNTS})
    insert into accounts select i, 0 from n`);
  const children = Array.from({ length: PROCESSES }, () =>
    fork(__filename, [driver, file, synchronous]),
  );
  await Promise.all(children.map((child) => once(child, 'message')));
  const tallies = await Promise.all(
    children.map(async (child) => {
      child.send('go');
      const [tally] = await once(child, 'message');
      child.disconnect();
      await once(child, 'exit');
      return tally as Tally;
    }),
  );
  const commits = tallies.reduce((sum, tally) => sum + tally.commits, 0);
  const { total } = db.prepare('select sum(balance) as total from accounts').get() as {
    total: number;
  };
  db.close();
  if (total !== commits) throw new Error(`${driver} made ${commits} commits and kept ${total}`);
  return {
    'commits per second': commits / SECONDS,
    'worst wait, ms': Math.max(...tallies.map((tally) => tally.worstMs)),
    "least process's share, %":
      (100 * Math.min(...tallies.map((tally) => tally.commits))) / commits,
    errors: tallies.reduce((sum, tally) => sum + tally.errors, 0),
  };
}

export async function measureContention(directory: string, filter: RegExp): Promise<void> {
  const drivers = ['forklite', peers[0]];
  for (const synchronous of ['normal', 'full']) {
    if (!filter.test(`contention/${synchronous}`)) continue;
    const results: Record<string, number>[][] = [[], []];
    for (let i = 0; i < ROUNDS * drivers.length; i++) {
      const file = join(directory, `contention-${synchronous}-${i}.db`);
      results[i % 2].push(await round(drivers[i % 2], file, synchronous));
    }
    const title = `${PROCESSES} processes on one WAL file, synchronous=${synchronous}`;
    const print = startTable(title, ['', ...drivers, 'ratio'], [24]);
    for (const measure of Object.keys(results[0][0])) {
      const summarise = measure === 'errors' ? (all: number[]) => Math.max(...all) : median;
      const [ours, theirs] = results.map((rounds) =>
        summarise(rounds.map((each) => each[measure])),
      );
      print([measure, figure(ours), figure(theirs), theirs === 0 ? '-' : figure(ours / theirs)]);
    }
  }
}

if (require.main === module) {
  const [driver, file, synchronous] = process.argv.slice(2);
  const db = load(driver)(file) as Transactional;
  db.exec(`pragma synchronous = ${synchronous}`);
  process.on('message', () => process.send?.(contend(db))).send?.('ready');
}
