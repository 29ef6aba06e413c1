// The same three queries, as each library's users would write them.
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

export function kysely(Database: Driver, path: string): Client {
  const { Kysely, SqliteDialect } = requirePeer('kysely');
  const database = new Database(path);
  const db = new Kysely({ dialect: new SqliteDialect({ database }) });
  return {
    exec: (sql) => database.exec(sql),
    user: (id) => db.selectFrom('users').selectAll().where('id', '=', id).executeTakeFirst(),
    postsOf: (author) => db.selectFrom('posts').selectAll().where('author', '=', author).execute(),
    recordVisit: (visitor) => db.insertInto('visits').values({ visitor }).execute(),
    close: () => db.destroy(),
  };
}

export function drizzle(Database: Driver, path: string): Client {
  const { eq } = requirePeer('drizzle-orm');
  const { integer, real, sqliteTable, text } = requirePeer('drizzle-orm/sqlite-core');
  const table = (name: string, columns: object) =>
    sqliteTable(name, { id: integer().primaryKey(), ...columns });
  const users = table('users', { name: text(), email: text() });
  const posts = table('posts', { author: integer(), title: text(), score: real() });
  const visits = table('visits', { visitor: integer() });
  const client = new Database(path);
  const db = requirePeer('drizzle-orm/better-sqlite3').drizzle({ client });
  return {
    exec: (sql) => client.exec(sql),
    user: (id) => db.select().from(users).where(eq(users.id, id)).get(),
    postsOf: (author) => db.select().from(posts).where(eq(posts.author, author)).all(),
    recordVisit: (visitor) => db.insert(visits).values({ visitor }).run(),
    close: () => client.close(),
  };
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
