import assert from 'node:assert/strict';
import { afterEach, beforeEach, describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { DrizzleError, eq, sql, TransactionRollbackError } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/better-sqlite3';
import { migrate } from 'drizzle-orm/better-sqlite3/migrator';
import { blob, customType, integer, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { assertForklite } from '../support/driver.mjs';
import { scratchFile } from '../support/scratch.mjs';
import { BIG, BYTES } from '../support/values.mjs';

const migrationsFolder = fileURLToPath(new URL('migrations/drizzle', import.meta.url));
const int64 = customType({ dataType: () => 'integer' });
const authors = sqliteTable('authors', { id: integer().primaryKey(), name: text() });
const books = sqliteTable('books', {
  author: integer(),
  title: text(),
  cover: blob({ mode: 'buffer' }),
  sold: int64(),
});

describe('Drizzle', () => {
  let db;
  const add = (to, name) => to.insert(authors).values({ name }).run();
  const names = () => db.values(sql`select name from ${authors} order by id`).flat();

  beforeEach(() => {
    db = drizzle(scratchFile());
    migrate(db, { migrationsFolder });
  });
  afterEach(() => db.$client.close());

  test('runs on forklite', () => assertForklite(db.$client, 'forklite'));

  test('applies each migration once', () => {
    migrate(db, { migrationsFolder });
    assert.deepEqual(db.values(sql`select created_at from __drizzle_migrations`), [[1], [2]]);
    assert.deepEqual(db.select().from(books).all(), []);
  });

  test('creates, reads, updates and deletes', () => {
    add(db, 'Ada');
    assert.deepEqual(add(db, 'Alan'), { changes: 1, lastInsertRowid: 2 });
    assert.equal(
      db.update(authors).set({ name: 'Grace' }).where(eq(authors.id, 2)).run().changes,
      1,
    );
    assert.equal(db.delete(authors).where(eq(authors.name, 'Ada')).run().changes, 1);
    const byId = db
      .select()
      .from(authors)
      .where(eq(authors.id, sql.placeholder('id')))
      .prepare();
    assert.deepEqual(byId.get({ id: 2 }), { id: 2, name: 'Grace' });
    assert.equal(byId.get({ id: 1 }), undefined);
  });

  test('joins', () => {
    add(db, 'Ada');
    add(db, 'Alan');
    db.insert(books).values({ author: 1, title: 'Notes' }).run();
    const joined = db
      .select({ name: authors.name, book: { title: books.title } })
      .from(authors)
      .leftJoin(books, eq(books.author, authors.id))
      .orderBy(authors.name);
    assert.deepEqual(joined.all(), [
      { name: 'Ada', book: { title: 'Notes' } },
      { name: 'Alan', book: null },
    ]);
  });

  test('rolls back a transaction', () => {
    const abandon = (tx) => {
      add(tx, 'Ada');
      tx.rollback();
    };
    assert.throws(
      () => db.transaction(abandon, { behavior: 'immediate' }),
      TransactionRollbackError,
    );
    assert.deepEqual(names(), []);
  });

  test('rolls back a nested transaction and commits the outer one', () => {
    const abandon = (inner) => {
      add(inner, 'Alan');
      inner.rollback();
    };
    db.transaction((outer) => {
      add(outer, 'Ada');
      assert.throws(() => outer.transaction(abandon), TransactionRollbackError);
      outer.transaction((inner) => add(inner, 'Grace'));
    });
    assert.deepEqual(names(), ['Ada', 'Grace']);
  });

  test('returns the rows that it wrote', () => {
    const ada = { id: 1, name: 'Ada' };
    assert.deepEqual(db.insert(authors).values({ name: 'Ada' }).returning().get(), ada);
    assert.deepEqual(db.delete(authors).returning().all(), [ada]);
  });

  test('keeps every byte of a blob', () => {
    db.insert(books).values({ cover: BYTES }).run();
    assert.deepEqual(db.select().from(books).get().cover, BYTES);
  });

  test('keeps a big integer exact with safe integers', () => {
    db.$client.defaultSafeIntegers();
    db.insert(books).values({ sold: BIG }).run();
    assert.equal(db.select().from(books).get().sold, BIG);
  });

  test("passes on a constraint's SqliteError, inside a DrizzleError for raw SQL", () => {
    const code = 'SQLITE_CONSTRAINT_UNIQUE';
    add(db, 'Ada');
    assert.throws(() => add(db, 'Ada'), { name: 'SqliteError', code });
    assert.throws(
      () => db.run(sql`insert into authors (name) values ('Ada')`),
      (error) => error instanceof DrizzleError && error.cause.code === code,
    );
  });
});
