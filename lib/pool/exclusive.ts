// Work that needs the writer to itself outside a transaction too, such as a migration, which turns
// foreign keys off. No other request can run under that setting.
import { Database } from '../core/database.js';
import { LOCK_POLL_MS, MigrationLock } from '../core/migration-lock.js';
import { sleep } from '../runtime/timers.js';
import { asOneRequest } from './execution.js';
import { Queryable } from './queryable.js';
import { closedError, deadlockError, Router } from './router.js';
import { Writer } from './writer.js';

/** Gives `body` a pool of just the writer. Other writes wait, as they would for a transaction. */
function withWriter<T>(outer: Router, body: (writer: Queryable) => Promise<T>): Promise<T> {
  const { poolState } = outer;
  return outer.withConnection('writer', async (connection) => {
    const writer = new Writer(connection, poolState.settings.queueTimeout, () => {});
    const router = new Router(poolState, writer, undefined);
    try {
      return await body(new Queryable(router));
    } finally {
      router.closed = true;
      for (const cursor of router.cursors) cursor.end(closedError());
      await writer.idle();
    }
  });
}

/** Runs `body` with the writer, once no other process or pool is migrating the database. */
export function whileMigrating<T>(
  router: Router,
  body: (writer: Queryable) => Promise<T>,
): Promise<T> {
  return asOneRequest(router, async () => {
    if (router.isInsideWriter) throw deadlockError();
    const lock = new MigrationLock(router.poolState.connections.path, Database);
    while (!lock.tryToAcquire()) {
      await sleep(LOCK_POLL_MS);
      router.admit(undefined);
    }
    try {
      return await withWriter(router, body);
    } finally {
      lock.release();
    }
  });
}
