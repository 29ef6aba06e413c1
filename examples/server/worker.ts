// A worker opens the database, brings its schema up to date, and serves until it is told to stop.
import cluster from 'node:cluster';
import { once, setMaxListeners } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { openPool } from 'forklite/pool';
import { dispatch } from './router.js';
import { routesFor } from './routes.js';
import type { Settings } from './settings.js';
import { prepareShutdown } from './shutdown.js';

function stopSignal(): AbortSignal {
  const controller = new AbortController();
  const stop = () => controller.abort();
  // Ctrl-C sends its signal to the workers too.
  process.on('SIGINT', stop).on('SIGTERM', stop);
  process.on('message', (message) => message === 'stop' && stop());
  // Every event stream listens to it.
  setMaxListeners(Number.POSITIVE_INFINITY, controller.signal);
  return controller.signal;
}

export async function work({ file, host, port, timeout, maxQueue }: Settings): Promise<void> {
  const stopping = stopSignal();
  // A commit is on the disk before it is acknowledged. Writes that wait together share that cost.
  const pool = await openPool(file, { setup: 'pragma synchronous = full', timeout, maxQueue });
  try {
    // Every worker does this. Each step runs once, and nobody goes on before the last has run.
    for (const name of await pool.migrate(join(__dirname, 'migrations'))) {
      console.log(`Migrated ${name}.`);
    }
    const routes = routesFor(pool, stopping);
    const server = createServer((request, response) => dispatch(routes, request, response));
    const shutDown = prepareShutdown(server);
    await once(server.listen(port, host), 'listening');
    if (!stopping.aborted) await once(stopping, 'abort');
    await shutDown();
  } finally {
    await pool.close();
  }
  cluster.worker?.disconnect();
}
