import { Cache } from 'drizzle-orm/cache/core';
import { expect, test } from 'vitest';
import { connected, insert, names, users } from '../support/drizzle';
import { gate, rejectionOf } from '../support/pools';

class MapCache extends Cache {
  entries = new Map();
  constructor(strategy) {
    super();
    this.strategy = () => strategy;
  }
  async get(key) {
    return this.entries.get(key)?.rows;
  }
  async put(key, rows, tables) {
    this.entries.set(key, { rows, tables });
  }
  async onMutate({ tables }) {
    for (const [key, entry] of this.entries)
      if (entry.tables.some((table) => tables.includes(table))) this.entries.delete(key);
  }
}

const cached = (strategy = 'all') => connected({ cache: new MapCache(strategy) });
const insertUnseen = (db, name) => db.$client.run('insert into users (name) values (?)', name);

test('a result is kept until a write, a batch or invalidate()', async () => {
  const db = await cached();
  await names(db);
  await insertUnseen(db, 'a');
  expect(await names(db)).toEqual([]);
  await db.$cache.invalidate({ tables: ['users'] });
  expect(await names(db)).toEqual(['a']);
  await insert(db, 'b');
  expect(await names(db)).toEqual(['a', 'b']);
  await db.batch([insert(db, 'c')]);
  expect(await names(db)).toEqual(['a', 'b', 'c']);
});

test('only what asks is cached, and get() leaves all() its rows', async () => {
  const db = await cached('explicit');
  const query = () => db.select({ id: users.id }).from(users);
  await Promise.all([insert(db, 'a'), insert(db, 'b')]);
  expect(await query().$withCache().get()).toEqual({ id: 1 });
  await insertUnseen(db, 'c');
  expect([(await query().$withCache()).length, (await query()).length]).toEqual([2, 3]);
});

test('a transaction sees its own writes, and nobody else does', async () => {
  const db = await cached();
  await names(db);
  const undone = db.transaction(async (tx) => {
    await insert(tx, 'a');
    expect(await names(tx)).toEqual(['a']);
    tx.rollback();
  });
  expect([(await rejectionOf(undone)).message, await names(db)]).toEqual(['Rollback', []]);
});

test('what is read during a transaction does not outlast its commit', async () => {
  const db = await cached();
  const [written, read] = [gate(), gate()];
  const committed = db.transaction(async (tx) => {
    await tx.transaction((inner) => insert(inner, 'a'));
    written.open();
    await read;
  });
  await written;
  expect(await names(db)).toEqual([]);
  read.open();
  await committed;
  expect(await names(db)).toEqual(['a']);
});
