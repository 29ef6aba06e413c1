// Processes that run read-then-write transactions on one file. Each is this file again.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { type Connection, load, peers } from './drivers.js';
import { figure, median, startTable } from './report.js';

const PROCESSES = 8;
const SECONDS = 2;
const WARM_UP_SECONDS = 2;
const ROUNDS = 5;
const ACCOUNTS = 1000;

interface Transactional extends Connection {
  transaction(body: (id: number) => void): { immediate(id: number): void };
}

interface Tally {
  commits: number;
  errors: number;
  worstMs: number;
}

function createAccounts(db: Connection): void {
  db.exec(`create table accounts (id integer primary key, balance integer);
    with recursive n(i) as (select 0 union all select i + 1 from n limit ${ACCOUNTS})
    insert into accounts select i, 0 from n`);
}

function contend(db: Transactional, seconds: number): Tally {
  const read = db.prepare('select balance from accounts where id = ?');
  const write = db.prepare('update accounts set balance = ? where id = ?');
  const deposit = db.transaction((id) => {
    write.run((read.get(id) as { balance: number }).balance + 1, id);
  });
  const tally = { commits: 0, errors: 0, worstMs: 0 };
  for (let now = performance.now(), end = now + seconds * 1000; now < end; ) {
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
  createAccounts(db);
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
      // The order is ABBA, because a disk speeds up or slows down as it is used.
      const turn = ((i + 1) >> 1) % 2;
      results[turn].push(await round(drivers[turn], file, synchronous));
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
  // Otherwise the compilers of eight fresh processes would compete with whoever holds the lock.
  for (let i = 0; i < 2; i++) {
    const rehearsal = load(driver)(':memory:') as Transactional;
    createAccounts(rehearsal);
    contend(rehearsal, WARM_UP_SECONDS / 2);
  }
  process.on('message', () => process.send?.(contend(db, SECONDS))).send?.('ready');
}
