import { type MigrationConfig, readMigrationFiles } from 'drizzle-orm/migrator';
import { invalidArgument } from '../errors.js';
import { whileMigrating } from '../pool/exclusive.js';
import { withoutForeignKeys } from '../pool/migrate.js';
import { routerOf } from '../pool/pool.js';
import type { Queryable } from '../pool/queryable.js';
import type { ForkliteDatabase } from './database.js';
import { ForkliteSession } from './session.js';

const totalChanges = (tx: Queryable) => tx.value('SELECT total_changes()');

/**
 * Runs the migrations of drizzle-kit that the database has not had yet, all in one transaction. If
 * another process is migrating it, this waits until that has finished. Foreign keys are off
 * meanwhile, so that a rebuilt table keeps its children, and are checked before the commit.
 * @example await migrate(db, { migrationsFolder: './drizzle' })
 */
export async function migrate<Schema extends Record<string, unknown>>(
  db: ForkliteDatabase<Schema>,
  config: MigrationConfig,
): Promise<void> {
  const settings = db?.session?.settings;
  if (settings === undefined || db.$client === undefined)
    throw invalidArgument('Expected first argument to be what drizzle(pool) returns');
  if (typeof config?.migrationsFolder !== 'string')
    throw invalidArgument('Expected the "migrationsFolder" option to be a string');
  const migrations = readMigrationFiles(config);

  await whileMigrating(routerOf(db.$client), (writer) =>
    // drizzle-kit's own `PRAGMA foreign_keys=OFF` does nothing, because it is inside the transaction.
    withoutForeignKeys(writer, (check) => {
      const apply = async (tx: Queryable) => {
        const before = await totalChanges(tx);
        await settings.dialect.migrate(migrations, new ForkliteSession(tx, settings), config);
        // Each migration adds a row to the record. The check reads every child table.
        if ((await totalChanges(tx)) !== before) await check(tx, `from ${config.migrationsFolder}`);
      };
      return writer.transaction(apply, { mode: 'immediate' });
    }),
  );
}
