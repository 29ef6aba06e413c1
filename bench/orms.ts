// A busy server's pages through Kysely and Drizzle: on the pool, and on better-sqlite3.
import { deepStrictEqual } from 'node:assert';
import { closeSync, fsyncSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setImmediate } from 'node:timers/promises';
import { drizzle as drizzleOn } from 'forklite/drizzle';
import { ForkliteDialect } from 'forklite/kysely';
import { openPool, type Pool } from 'forklite/pool';
import { type AsyncOperation, compareRates, rateOf } from './concurrency.js';
import { peers } from './drivers.js';
import { SCHEMA, serve } from './libraries.js';
import {
  type Client,
  clientOf,
  drizzle,
  drizzleQueries,
  kysely,
  kyselyQueries,
} from './library-clients.js';
import { SETUP } from './pool.js';
import { figure, median, startTable } from './report.js';

const IN_FLIGHT = 64;

const LIBRARIES = [
  ['Kysely', (pool: Pool) => kyselyQueries(new ForkliteDialect({ pool })), kysely],
  ['Drizzle', (pool: Pool) => drizzleQueries(drizzleOn(pool)), drizzle],
] as const;

/** Each starts from the event loop, as a request does. A synchronous driver would never get back there. */
const pagesOf =
  (client: Client): AsyncOperation =>
  (i) =>
    setImmediate().then(() => serve(client, i));

async function delayDuring(pages: AsyncOperation): Promise<number> {
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  await rateOf(pages, IN_FLIGHT, 3000);
  delay.disable();
  return delay.percentile(99) / 1e6;
}

/** The ratios grow with this, because the peer waits for it once for each page. */
function syncMicroseconds(path: string): number {
  const file = openSync(path, 'w');
  const times = Array.from({ length: 201 }, () => {
    const start = performance.now();
    writeSync(file, Buffer.alloc(4096), 0, 4096, 0);
    fsyncSync(file);
    return (performance.now() - start) * 1000;
  });
  closeSync(file);
  return median(times);
}

export async function measureOrms(directory: string, filter: RegExp): Promise<void> {
  if (!filter.test('orms')) return;
  const [better] = peers;
  const Database = require(better.endsWith('13') ? 'better-sqlite3-13' : 'better-sqlite3');
  const sync = figure(syncMicroseconds(join(directory, 'sync')));
  const print = startTable(
    `Pages per second, ${IN_FLIGHT} in flight, where an fsync takes ${sync} µs`,
    ['library', 'on the pool', better, 'times faster', 'p99 delay, ms', "the peer's"],
    [10],
  );
  for (const [name, queriesOn, connectPeer] of LIBRARIES) {
    const pool = await openPool(join(directory, `${name}-pool.db`), { setup: SETUP });
    const peer = connectPeer(Database, join(directory, `${name}-peer.db`));
    peer.exec(SETUP);
    const clients = [clientOf(pool, queriesOn(pool)), peer];
    for (const client of clients) await client.exec(SCHEMA.join(';'));
    deepStrictEqual(await serve(clients[0], 0), await serve(peer, 0));

    const operations = clients.map(pagesOf);
    const [ours, theirs] = await compareRates(operations, IN_FLIGHT);
    const delays = [await delayDuring(operations[0]), await delayDuring(operations[1])];
    print([name, ...[ours.rate, theirs.rate, theirs.ratio, ...delays].map(figure)]);
    for (const client of clients) await client.close();
  }
}
