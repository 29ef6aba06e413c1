// An HTTP server whose event loop never waits for SQLite, and some requests to it.
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openPool, type Pool } from 'forklite/pool';

const routes: Record<string, (pool: Pool) => Promise<unknown>> = {
  // Visits that arrive together share one commit.
  '/visit': (pool) => pool.value('insert into visits default values returning id'),
  '/count': (pool) => pool.value('select count(*) from visits'),
  // This would never end, but is interrupted without holding anything else up.
  '/report': (pool) =>
    pool.with({ timeout: 200 }).value('select sum(value) from generate_series(1)'),
};

function serve(pool: Pool): Server {
  return createServer(async (request, response) => {
    try {
      response.end(`${await routes[request.url ?? ''](pool)}`);
    } catch (error) {
      response.writeHead(500).end((error as Error).message);
    }
  }).listen(0, '127.0.0.1');
}

async function demonstrate(file: string): Promise<void> {
  await using pool = await openPool(file);
  await pool.exec('create table visits (id integer primary key)');
  const server = serve(pool);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const get = async (path: string) => (await fetch(`http://127.0.0.1:${port}${path}`)).text();

  const report = get('/report');
  await Promise.all(Array.from({ length: 100 }, () => get('/visit')));
  console.log(`The pool has counted ${await get('/count')} visits.`);
  console.log(`The report says: ${await report}`);
  server.close();
}

const directory = mkdtempSync(join(tmpdir(), 'forklite-'));
demonstrate(join(directory, 'visits.db')).finally(() => rmSync(directory, { recursive: true }));
