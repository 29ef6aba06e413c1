import { whileMigrating } from '../pool/exclusive.js';
import { restoreForeignKeys } from '../pool/migrate.js';
import { type Pool, routerOf } from '../pool/pool.js';
import { closedError } from '../pool/router.js';
import { type Hold, hold } from './hold.js';

/** Waits until no other process is migrating, and then keeps the writer from all other requests. */
export function lockForMigration(pool: Pool): Promise<Hold> {
  return hold(
    (migrate) =>
      whileMigrating(routerOf(pool), async (writer) => {
        const enforced = Number(await writer.value('PRAGMA foreign_keys')) !== 0;
        try {
          await migrate(writer);
        } finally {
          // A migration that turns them off, and then fails, never turns them on again.
          if (enforced) await restoreForeignKeys(writer);
        }
      }),
    closedError,
  );
}
