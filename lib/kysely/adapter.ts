import { type Kysely, SqliteAdapter } from 'kysely';
import type { ForkliteConnection } from './connection.js';

/** The migrator's `db` is bound to one connection, on which it also runs the migrations. */
const withConnection = (db: Kysely<unknown>, use: (own: ForkliteConnection) => Promise<void>) =>
  db.getExecutor().provideConnection((connection) => use(connection as ForkliteConnection));

/**
 * As with Kysely's own adapter, migrations are not wrapped in a transaction. Inside one,
 * `PRAGMA foreign_keys = OFF` would do nothing, and rebuilding a table would delete its children.
 */
export class ForkliteAdapter extends SqliteAdapter {
  /** Without this, Kysely 0.29 runs one query at a time. */
  get supportsMultipleConnections(): boolean {
    return true;
  }

  override acquireMigrationLock(db: Kysely<unknown>): Promise<void> {
    return withConnection(db, (connection) => connection.lockForMigration());
  }

  override releaseMigrationLock(db: Kysely<unknown>): Promise<void> {
    return withConnection(db, (connection) => connection.unlockAfterMigration());
  }
}
