// Kysely and Drizzle on the pool. libraries/pool.test.mjs also compiles this as CommonJS.
import { eq } from 'drizzle-orm';
import { integer, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { drizzle, type ForkliteDatabase, migrate } from 'forklite/drizzle';
import { ForkliteDialect } from 'forklite/kysely';
import { openPool, type Pool } from 'forklite/pool';
import { Kysely } from 'kysely';

const users = sqliteTable('users', { id: integer().primaryKey(), name: text().notNull() });

export async function withKysely(): Promise<{ name: string }[]> {
  const dialect = new ForkliteDialect({ pool: () => openPool('app.db') });
  // @ts-expect-error The pool has to be awaited.
  new ForkliteDialect({ pool: openPool('app.db') });
  const db = new Kysely<{ users: { name: string } }>({ dialect });
  return await db.selectFrom('users').selectAll().execute();
}

export async function withDrizzle(pool: Pool): Promise<[number, string | undefined, Pool]> {
  const db: ForkliteDatabase<{ users: typeof users }> = drizzle(pool, { schema: { users } });
  await migrate(db, { migrationsFolder: 'drizzle' });
  const [{ changes }] = await db.batch([db.delete(users).where(eq(users.id, 1))]);
  const user = await db.transaction((tx) => tx.query.users.findFirst(), {
    accessMode: 'read only',
  });
  // @ts-expect-error The schema has no such table.
  db.query.posts;
  // @ts-expect-error A name is text.
  await db.insert(users).values({ name: 1 });
  return [changes, user?.name, db.$client];
}
