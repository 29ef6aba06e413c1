import type { Server, ServerResponse } from 'node:http';

const GRACE_MS = 10_000;

/**
 * Returns a function that stops the server: it takes no more connections, and gives the requests in
 * flight some time to finish. `server.close()` alone would also wait for connections that a browser
 * has opened and never used.
 */
export function prepareShutdown(server: Server): () => Promise<void> {
  const inFlight = new Set<ServerResponse>();
  let onIdle: (() => void) | undefined;

  server.prependListener('request', (_, response) => {
    if (onIdle !== undefined) response.setHeader('connection', 'close');
    inFlight.add(response);
    response.on('close', () => {
      inFlight.delete(response);
      if (inFlight.size === 0) onIdle?.();
    });
  });

  return async () => {
    server.close();
    for (const response of inFlight) {
      if (!response.headersSent) response.setHeader('connection', 'close');
    }
    await new Promise<void>((resolve) => {
      onIdle = resolve;
      setTimeout(resolve, inFlight.size === 0 ? 0 : GRACE_MS).unref();
    });
    server.closeAllConnections();
  };
}
