import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { openPool, type Pool } from 'forklite/pool';
import { CallbackDriver } from './callback-driver.js';
import { type AsyncOperation, compareRates } from './concurrency.js';
import { requirePeer } from './peers.js';
import { figure, startTable } from './report.js';

export const SETUP =
  'pragma journal_mode = wal; pragma synchronous = full; pragma cache_size = -16000';
export const FILL = `create table t(id integer primary key, n, r, s, z); create table sink(x);
  with recursive c(i) as (select 1 union all select i + 1 from c where i < 10000)
  insert into t select i, i * 3, i * 0.5, printf('%032d', i), null from c`;

export interface AsyncWorkload {
  readonly method: 'get' | 'all' | 'run';
  readonly sql: string;
  readonly inFlight: number;
  parameters(i: number): unknown[];
}

const byKey = {
  method: 'get',
  sql: 'select * from t where id = ?',
  parameters: (i: number) => [(i % 10_000) + 1],
} as const;

export const asyncWorkloads: Record<string, AsyncWorkload> = {
  'get, 64 in flight': { ...byKey, inFlight: 64 },
  'get, one at a time': { ...byKey, inFlight: 1 },
  'all 10,000': { method: 'all', sql: 'select * from t', parameters: () => [], inFlight: 1 },
  'insert, 1,000 in flight': {
    method: 'run',
    sql: 'insert into sink values (?)',
    parameters: (i) => [i],
    inFlight: 1000,
  },
};

async function measureRates(pool: Pool, path: string): Promise<void> {
  const print = startTable(
    'Pool, requests per second',
    ['workload', 'forklite', 'sqlite3', 'times faster', 'sqlite3, prepared', 'times faster'],
    [24],
  );
  for (const [name, { method, sql, parameters, inFlight }] of Object.entries(asyncWorkloads)) {
    const peer = new CallbackDriver(requirePeer('sqlite3'), path);
    await peer.exec(SETUP);
    const ours: AsyncOperation = (i) => pool[method](sql, parameters(i));
    // Its prepared `get` leaves a read transaction open, so `all` stands in.
    const theirs = [
      peer.direct(method, sql, parameters),
      peer.prepared(method === 'get' ? 'all' : method, sql, parameters),
    ];
    const [own, ...others] = await compareRates([ours, ...theirs], inFlight);
    print([name, ...[own.rate, ...others.flatMap(({ rate, ratio }) => [rate, ratio])].map(figure)]);
    await peer.close();
  }
}

async function holdWriteLock(path: string, milliseconds: number): Promise<void> {
  const program = `const db = require(${JSON.stringify(require.resolve('forklite'))}).open(process.argv[1]);
    db.exec('begin immediate'); console.log(); setTimeout(() => db.close(), ${milliseconds})`;
  await once(spawn(process.execPath, ['-e', program, path]).stdout, 'data');
}

async function measureDelay(pool: Pool): Promise<void> {
  const endless = 'select count(*) from generate_series(1)';
  const waits: Record<string, () => Promise<unknown>> = {
    nothing: () => setTimeout(2000),
    'a query': () =>
      pool
        .with({ timeout: 2000 })
        .get(endless)
        .catch(() => {}),
    "another process's lock": () => pool.run('insert into sink values (0)'),
  };
  const print = startTable(
    'Event-loop delay with a 1 ms timer, ms',
    ['2 s of waiting for', 'p99', 'max'],
    [24],
  );
  for (const [name, wait] of Object.entries(waits)) {
    if (name.endsWith('lock')) await holdWriteLock(pool.name, 2000);
    const delay = monitorEventLoopDelay({ resolution: 1 });
    delay.enable();
    await wait();
    delay.disable();
    print([name, figure(delay.percentile(99) / 1e6), figure(delay.max / 1e6)]);
  }
}

export async function measurePool(directory: string, filter: RegExp): Promise<void> {
  if (!filter.test('pool')) return;
  const pool = await openPool(join(directory, 'pool.db'), { setup: SETUP });
  const peerPath = join(directory, 'pool-peer.db');
  const peer = new CallbackDriver(requirePeer('sqlite3'), peerPath);
  await Promise.all([pool.exec(FILL), peer.exec(FILL)]);
  await peer.close();
  await measureRates(pool, peerPath);
  await measureDelay(pool);
  await pool.close();
}
