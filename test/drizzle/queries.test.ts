import { DrizzleQueryError, eq, sql } from 'drizzle-orm';
import { drizzle as drizzleOnPeer } from 'drizzle-orm/better-sqlite3';
import { drizzle } from 'forklite/drizzle';
import { describe, expect, test } from 'vitest';
import { CONFIG, connected, insert, names, posts, TABLES, users } from '../support/drizzle';
import { rejectionOf } from '../support/pools';
import { constructed } from '../support/scratch';

const ada = {
  name: 'Ada',
  admin: true,
  joinedAt: new Date(1e12),
  tags: ['a'],
  photo: Buffer.of(1),
};
// Drizzle reads relations as JSON, which holds no blobs.
const user = { columns: { photo: false } };
const joined = (db) => db.select().from(users).leftJoin(posts, eq(posts.author, users.id));

const QUERIES = [
  (db) => db.insert(users).values([ada, { name: 'Alan' }]),
  (db) => db.insert(posts).values({ author: 1 }).returning(),
  (db) => db.select().from(users),
  joined,
  (db) => db.select({ twice: sql`${users.id} * 2`.mapWith(String) }).from(users),
  (db) => db.query.users.findMany({ with: { posts: { with: { user } } } }),
  (db) => db.query.posts.findFirst({ with: { user } }),
  (db) => db.query.posts.findFirst({ where: eq(posts.id, 9) }),
  (db) => db.run(sql`update users set admin = ${0}`),
  (db) => db.all(sql`select id, name from users`),
  (db) => db.get(sql`select id, name from users where id = ${2}`),
  (db) => db.values(sql`select id, name from users`),
  (db) => db.delete(users).where(eq(users.id, 2)).returning({ name: users.name }),
];

async function inTurn(db, queries) {
  const results = [];
  for (const query of queries) results.push(await query(db));
  return results;
}

function onOwnDriver(queries) {
  const client = constructed({}, ':memory:');
  client.exec(TABLES);
  return inTurn(drizzleOnPeer(client, CONFIG), queries);
}

test("queries give what they do on Drizzle's driver for better-sqlite3", async () => {
  const queries = [
    ...QUERIES,
    (db) => joined(db).get(),
    (db) => joined(db).values(),
    (db) => db.select().from(posts).where(eq(posts.id, 9)).get(),
    (db) => db.insert(posts).values([{}, {}]).returning().get(),
    (db) => db.$count(posts),
    (db) =>
      db
        .select()
        .from(users)
        .where(eq(users.id, sql.placeholder('id')))
        .prepare()
        .get({ id: 1 }),
  ];
  const results = await inTurn(await connected(), queries);
  expect(results).toStrictEqual(await onOwnDriver(queries));
  expect(results.at(-1)).toEqual({ id: 1, ...ada, admin: false });
});

test("an error is Drizzle's, with SQLite's code, and fails only its own write", async () => {
  const db = await connected();
  const [, { reason }] = await Promise.allSettled(['a', 'a', 'b'].map((name) => insert(db, name)));
  expect(reason).toBeInstanceOf(DrizzleQueryError);
  expect([reason.code, reason.cause.code]).toEqual(Array(2).fill('SQLITE_CONSTRAINT_UNIQUE'));
  expect(await names(db)).toEqual(['a', 'b']);
});

test('the logger sees each query, also in a transaction and a batch', async () => {
  const logged = [];
  const db = await connected({ logger: { logQuery: (_, values) => logged.push(values) } });
  await insert(db, 'a');
  await db.transaction((tx) => insert(tx, 'b'));
  await db.batch([insert(db, 'c')]);
  expect(logged).toEqual([['a'], ['b'], ['c']]);
});

test('wrong arguments are refused', async () => {
  const db = await connected();
  const pool = db.$client;
  expect(() => drizzle('app.db')).toThrow('Expected a pool');
  expect(() => drizzle(Promise.resolve(pool))).toThrow('Expected a pool');
  expect(() => drizzle(pool, CONFIG.schema)).toThrow('no option "users"');
  expect(() => drizzle(pool, { logger: () => {} })).toThrow('"logger" option');
  expect(() => drizzle(pool, { cache: true })).toThrow('"cache" option');
  await expect(db.transaction()).rejects.toThrow('to be a function');
  await expect(db.transaction(names, { behavior: 'soon' })).rejects.toThrow('transaction mode');
  await expect(db.transaction(names, { accessMode: 'read' })).rejects.toThrow('access mode');
  await expect(db.batch(insert(db, 'a'))).rejects.toThrow('to be an array');
  await expect(db.batch([insert(db, 'a'), 'select 1'])).rejects.toThrow('item 1 of the batch');
  expect(await names(db)).toEqual([]);
});

describe('a batch', () => {
  test('gives what its queries would, one after another', async () => {
    const db = await connected();
    const results = await db.batch(QUERIES.map((query) => query(db)));
    expect(results).toStrictEqual(await onOwnDriver(QUERIES));
  });

  test.each(['abort', 'rollback'])('keeps nothing if one query ends with %s', async (action) => {
    const db = await connected();
    const twice = db.run(`insert or ${action} into users (name) values ('a')`);
    const { code } = await rejectionOf(db.batch([insert(db, 'a'), twice, insert(db, 'b')]));
    expect([code, await names(db)]).toEqual(['SQLITE_CONSTRAINT_UNIQUE', []]);
  });

  test('of reads does not need the writer', async () => {
    const db = await connected();
    const reading = () => db.batch([db.select().from(users), db.query.posts.findMany()]);
    expect(await db.transaction(reading)).toEqual([[], []]);
  });
});
