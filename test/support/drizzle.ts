import { relations } from 'drizzle-orm';
import { blob, integer, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { drizzle } from 'forklite/drizzle';
import { pooled } from './pools';

export const users = sqliteTable('users', {
  id: integer().primaryKey(),
  name: text(),
  admin: integer({ mode: 'boolean' }),
  joinedAt: integer({ mode: 'timestamp' }),
  tags: text({ mode: 'json' }),
  photo: blob({ mode: 'buffer' }),
});
export const posts = sqliteTable('posts', { id: integer().primaryKey(), author: integer() });

export const CONFIG = {
  casing: 'snake_case',
  schema: {
    users,
    posts,
    ofUsers: relations(users, ({ many }) => ({ posts: many(posts) })),
    ofPosts: relations(posts, ({ one }) => ({
      user: one(users, { fields: [posts.author], references: [users.id] }),
    })),
  },
};

export const TABLES = `
  create table users(id integer primary key, name text unique, admin, joined_at, tags, photo);
  create table posts(id integer primary key, author references users)`;

/** Drizzle on `pooled()`, with these tables. */
export async function connected(config = {}, file = undefined) {
  const pool = await pooled({}, file);
  await pool.exec(TABLES);
  return drizzle(pool, { ...CONFIG, ...config });
}

export const insert = (db, name) => db.insert(users).values({ name });

export const names = async (db) =>
  (await db.select({ name: users.name }).from(users).orderBy(users.id)).map(({ name }) => name);
