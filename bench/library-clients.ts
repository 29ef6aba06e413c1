// The same three queries, as each library's users would write them.
import { eq } from 'drizzle-orm';
import { type BaseSQLiteDatabase, integer, real, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { type Dialect, Kysely, SqliteDialect } from 'kysely';
import type { Connection } from './drivers.js';
import { requirePeer } from './peers.js';

export interface Client {
  exec(sql: string): unknown;
  user(id: number): unknown;
  postsOf(author: number): unknown;
  recordVisit(visitor: number): unknown;
  close(): unknown;
}

type Driver = new (path: string) => Connection;

export type Queries = Pick<Client, 'user' | 'postsOf' | 'recordVisit'>;

interface Tables {
  users: { id: number; name: string; email: string };
  posts: { id: number; author: number; title: string; score: number };
  visits: { visitor: number };
}

export function kyselyQueries(dialect: Dialect): Queries {
  const db = new Kysely<Tables>({ dialect });
  return {
    user: (id) => db.selectFrom('users').selectAll().where('id', '=', id).executeTakeFirst(),
    postsOf: (author) => db.selectFrom('posts').selectAll().where('author', '=', author).execute(),
    recordVisit: (visitor) => db.insertInto('visits').values({ visitor }).execute(),
  };
}

export function drizzleQueries(db: BaseSQLiteDatabase<'sync' | 'async', unknown>): Queries {
  const key = () => integer().primaryKey();
  const users = sqliteTable('users', { id: key(), name: text(), email: text() });
  const posts = sqliteTable('posts', {
    id: key(),
    author: integer(),
    title: text(),
    score: real(),
  });
  const visits = sqliteTable('visits', { id: key(), visitor: integer() });
  return {
    user: (id) => db.select().from(users).where(eq(users.id, id)).get(),
    postsOf: (author) => db.select().from(posts).where(eq(posts.author, author)).all(),
    recordVisit: (visitor) => db.insert(visits).values({ visitor }).run(),
  };
}

export const clientOf = (database: Pick<Client, 'exec' | 'close'>, queries: Queries): Client => ({
  ...queries,
  exec: (sql) => database.exec(sql),
  close: () => database.close(),
});

export function kysely(Database: Driver, path: string): Client {
  const database = new Database(path);
  return clientOf(database, kyselyQueries(new SqliteDialect({ database: database as never })));
}

export function drizzle(Database: Driver, path: string): Client {
  const client = new Database(path);
  const db = require('drizzle-orm/better-sqlite3').drizzle({ client });
  return clientOf(client, drizzleQueries(db));
}

export function sequelize(dialectModule: object, storage: string): Client {
  const { Sequelize, DataTypes } = requirePeer('sequelize');
  const { DOUBLE, INTEGER, TEXT } = DataTypes;
  const define = { timestamps: false };
  const db = new Sequelize({ dialect: 'sqlite', dialectModule, storage, define, logging: false });
  const users = db.define('user', { name: TEXT, email: TEXT });
  const posts = db.define('post', { author: INTEGER, title: TEXT, score: DOUBLE });
  const visits = db.define('visit', { visitor: INTEGER });
  return {
    exec: (sql) => db.query(sql),
    user: (id) => users.findByPk(id),
    postsOf: (author) => posts.findAll({ where: { author } }),
    recordVisit: (visitor) => visits.create({ visitor }),
    close: () => db.close(),
  };
}
