// Compiled, never run: the query builders take whatever is installed as better-sqlite3.
import Database from 'better-sqlite3';
import { drizzle } from 'drizzle-orm/better-sqlite3';
import { integer, sqliteTable } from 'drizzle-orm/sqlite-core';
import { SqliteDialect } from 'kysely';

const database = new Database('app.db');
export const dialect = new SqliteDialect({ database });

const users = sqliteTable('users', { id: integer() });
export const changes: number = drizzle(database).delete(users).run().changes;
export const client: Database.Database = drizzle({ client: database }).$client;
drizzle({ connection: { source: 'app.db', readonly: true } });

// A name missing from the driver's types would be `any` in Drizzle's, and let these through.
// @ts-expect-error the timeout is a number
drizzle({ connection: { source: 'app.db', timeout: '100' } });
// @ts-expect-error a result has no rows
drizzle(database).delete(users).run().rows;
