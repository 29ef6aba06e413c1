import assert from 'node:assert/strict';
import { afterEach, beforeEach, describe, test } from 'node:test';
import Database from 'better-sqlite3';
import { Kysely, Migrator, SqliteDialect } from 'kysely';
import { assertForklite } from '../support/driver.mjs';
import { scratchFile } from '../support/scratch.mjs';
import { Abandoned, BIG, BYTES } from '../support/values.mjs';

const migrations = {
  '1-authors': {
    up: ({ schema }) =>
      schema
        .createTable('authors')
        .addColumn('id', 'integer', (column) => column.primaryKey())
        .addColumn('name', 'text', (column) => column.unique())
        .execute(),
  },
  '2-books': {
    up: ({ schema }) =>
      schema
        .createTable('books')
        .addColumn('author', 'integer', (column) => column.references('authors.id'))
        .addColumn('title', 'text')
        .addColumn('cover', 'blob')
        .addColumn('sold', 'bigint')
        .execute(),
    down: ({ schema }) => schema.dropTable('books').execute(),
  },
};

describe('Kysely', () => {
  let database;
  let db;
  let migrator;
  const add = (to, name) => to.insertInto('authors').values({ name }).executeTakeFirst();
  const authors = () => db.selectFrom('authors').selectAll().orderBy('id').execute();
  const tables = async () => (await db.introspection.getTables()).map(({ name }) => name);

  beforeEach(async () => {
    database = new Database(scratchFile());
    db = new Kysely({ dialect: new SqliteDialect({ database }) });
    migrator = new Migrator({ db, provider: { getMigrations: async () => migrations } });
    assert.ifError((await migrator.migrateToLatest()).error);
  });
  afterEach(() => db.destroy());

  test('runs on forklite', () => assertForklite(database, 'forklite'));

  test('migrates up and down', async () => {
    assert.deepEqual(await tables(), ['authors', 'books']);
    assert.ifError((await migrator.migrateDown()).error);
    assert.deepEqual(await tables(), ['authors']);
  });

  test('creates, reads, updates and deletes', async () => {
    await add(db, 'Ada');
    assert.equal((await add(db, 'Alan')).insertId, 2n);
    const update = db.updateTable('authors').set({ name: 'Grace' }).where('id', '=', 2);
    assert.equal((await update.executeTakeFirst()).numUpdatedRows, 1n);
    const removal = db.deleteFrom('authors').where('name', '=', 'Ada');
    assert.equal((await removal.executeTakeFirst()).numDeletedRows, 1n);
    assert.deepEqual(await authors(), [{ id: 2, name: 'Grace' }]);
  });

  test('joins, and streams the same rows', async () => {
    await add(db, 'Ada');
    await add(db, 'Alan');
    await db.insertInto('books').values({ author: 1, title: 'Notes' }).execute();
    const joined = db
      .selectFrom('authors')
      .leftJoin('books', 'books.author', 'authors.id')
      .select(['name', 'title'])
      .orderBy('name');
    const expected = [
      { name: 'Ada', title: 'Notes' },
      { name: 'Alan', title: null },
    ];
    assert.deepEqual(await joined.execute(), expected);
    const streamed = [];
    for await (const row of joined.stream()) streamed.push(row);
    assert.deepEqual(streamed, expected);
  });

  test('rolls back a transaction that throws', async () => {
    const abandoned = db.transaction().execute(async (tx) => {
      await add(tx, 'Ada');
      throw new Abandoned();
    });
    await assert.rejects(abandoned, Abandoned);
    assert.deepEqual(await authors(), []);
  });

  test('rolls back to a savepoint and commits the rest', async () => {
    const outer = await db.startTransaction().execute();
    await add(outer, 'Ada');
    const inner = await outer.savepoint('inner').execute();
    await add(inner, 'Alan');
    await inner.rollbackToSavepoint('inner').execute();
    await outer.commit().execute();
    assert.deepEqual(await authors(), [{ id: 1, name: 'Ada' }]);
  });

  test('returns the rows that it wrote', async () => {
    const insert = db.insertInto('authors').values({ name: 'Ada' }).returningAll();
    assert.deepEqual(await insert.execute(), [{ id: 1, name: 'Ada' }]);
    assert.deepEqual(await db.deleteFrom('authors').returning('name').execute(), [{ name: 'Ada' }]);
  });

  test('keeps every byte of a blob', async () => {
    await db.insertInto('books').values({ cover: BYTES }).execute();
    assert.deepEqual(await db.selectFrom('books').select('cover').execute(), [{ cover: BYTES }]);
  });

  test('keeps a big integer exact with safe integers', async () => {
    database.defaultSafeIntegers();
    await db.insertInto('books').values({ sold: BIG }).execute();
    assert.deepEqual(await db.selectFrom('books').select('sold').execute(), [{ sold: BIG }]);
  });

  test("passes on a constraint's SqliteError, having no error of its own", async () => {
    await add(db, 'Ada');
    await assert.rejects(add(db, 'Ada'), Database.SqliteError);
    await assert.rejects(add(db, 'Ada'), { code: 'SQLITE_CONSTRAINT_UNIQUE' });
  });
});
