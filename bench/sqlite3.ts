import { join } from 'node:path';
import { CallbackDriver } from './callback-driver.js';
import { compareRates } from './concurrency.js';
import { requirePeer } from './peers.js';
import { type AsyncWorkload, asyncWorkloads, FILL } from './pool.js';
import { figure, startTable } from './report.js';

/** Neither driver shares a commit between requests, so a sync for each would hide them both. */
export const SETUP =
  'pragma journal_mode = wal; pragma synchronous = normal; pragma cache_size = -16000';

interface Workload extends AsyncWorkload {
  readonly prepared?: boolean;
  /** Whether one transaction spans the whole measurement. */
  readonly inTransaction?: boolean;
}

const all100 = {
  method: 'all',
  sql: 'select * from t where id > ? limit 100',
  parameters: (i: number) => [i % 9900],
} as const;
const insert = asyncWorkloads['insert, 1,000 in flight'];

const workloads: Record<string, Workload> = {
  'get, one at a time': asyncWorkloads['get, one at a time'],
  'get, 64 in flight': asyncWorkloads['get, 64 in flight'],
  'get, prepared, one at a time': { ...asyncWorkloads['get, one at a time'], prepared: true },
  'all 100': { ...all100, inFlight: 1 },
  'all 10,000': asyncWorkloads['all 10,000'],
  'insert, a commit each': { ...insert, inFlight: 1 },
  'insert, one at a time': { ...insert, inFlight: 1, inTransaction: true },
  'insert, 64 in flight': { ...insert, inFlight: 64, inTransaction: true },
  'insert, prepared, 64 in flight': {
    ...insert,
    inFlight: 64,
    inTransaction: true,
    prepared: true,
  },
};

export async function measureSqlite3(directory: string, filter: RegExp): Promise<void> {
  if (!filter.test('sqlite3')) return;
  const print = startTable(
    'The API of sqlite3, requests per second',
    ['workload', 'forklite/sqlite3', 'sqlite3', 'times faster'],
    [30],
  );
  const modules = [require('forklite/sqlite3'), requirePeer('sqlite3')];
  let files = 0;
  for (const [name, workload] of Object.entries(workloads)) {
    const { method, sql, parameters, inFlight, prepared, inTransaction } = workload;
    const drivers = modules.map(
      (each) => new CallbackDriver(each, join(directory, `sqlite3-${files++}.db`)),
    );
    for (const driver of drivers)
      await driver.exec(`${SETUP}; ${FILL}; ${inTransaction ? 'begin' : ''}`);
    const [ours, theirs] = await compareRates(
      drivers.map((driver) => driver[prepared ? 'prepared' : 'direct'](method, sql, parameters)),
      inFlight,
    );
    print([name, ...[ours.rate, theirs.rate, theirs.ratio].map(figure)]);
    for (const driver of drivers) await driver.close();
  }
}
