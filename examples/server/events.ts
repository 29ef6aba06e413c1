import { addAbortListener, once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Pool } from 'forklite/pool';

/** However fast the commits come, a page gets no more updates than a person can follow. */
const PAUSE_MS = 50;
/** Proxies close a connection that stays silent. */
const HEARTBEAT_MS = 15_000;

/**
 * Sends a query's rows as server-sent events: at once, and whenever any process has changed them.
 * It ends when the client leaves, or the server is stopping.
 */
export async function streamRows(
  pool: Pool,
  query: string,
  response: ServerResponse,
  stopping: AbortSignal,
): Promise<void> {
  const controller = new AbortController();
  const { signal } = controller;
  response.on('close', () => controller.abort());
  using _listener = addAbortListener(stopping, () => controller.abort());

  response.writeHead(200, { 'content-type': 'text/event-stream' });
  response.write(`retry: 500\nevent: worker\ndata: ${process.pid}\n\n`);
  const heartbeat = setInterval(
    () => response.writableNeedDrain || response.write(':\n\n'),
    HEARTBEAT_MS,
  );
  try {
    for await (const rows of pool.with({ signal }).watch(query)) {
      // Nothing piles up while this waits for a slow client: the next rows are the latest.
      const hasRoom = response.write(`data: ${JSON.stringify(rows)}\n\n`);
      if (!hasRoom) await once(response, 'drain', { signal });
      await sleep(PAUSE_MS, undefined, { signal });
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    clearInterval(heartbeat);
  }
  // A client that has stopped reading must not hold up the shutdown.
  if (response.writableNeedDrain) response.destroy();
  else response.end();
}
