import assert from 'node:assert/strict';
import { afterEach, beforeEach, describe, test } from 'node:test';
import { DataSource, EntitySchema, QueryFailedError, TableColumn } from 'typeorm';
import { assertForklite } from '../support/driver.mjs';
import { scratchFile } from '../support/scratch.mjs';
import { Abandoned, BIG, BYTES } from '../support/values.mjs';

const id = { type: 'integer', primary: true, generated: true };
const Author = new EntitySchema({
  name: 'authors',
  columns: { id, name: { type: 'text' } },
  relations: { books: { type: 'one-to-many', target: 'books', inverseSide: 'author' } },
});
const Book = new EntitySchema({
  name: 'books',
  columns: { id, title: { type: 'text' }, cover: { type: 'blob' }, sold: { type: 'bigint' } },
  relations: { author: { type: 'many-to-one', target: 'authors' } },
});

// TypeORM orders migrations by the timestamps that end their names.
class Create1700000000000 {
  async up(runner) {
    await runner.query('create table authors (id integer primary key, name text unique)');
    await runner.query(
      'create table books (id integer primary key, authorId integer, title text, cover blob)',
    );
  }
}
class Sales1700000000001 {
  up = (runner) =>
    runner.addColumn('books', new TableColumn({ name: 'sold', type: 'bigint', isNullable: true }));
  down = (runner) => runner.dropColumn('books', 'sold');
}

describe('TypeORM', () => {
  let source;
  let db;
  const names = async () => (await db.find(Author, { order: { id: 1 } })).map(({ name }) => name);

  beforeEach(async () => {
    source = new DataSource({
      type: 'better-sqlite3',
      database: scratchFile(),
      enableWAL: true,
      entities: [Author, Book],
      migrations: [Create1700000000000, Sales1700000000001],
      migrationsRun: true,
    });
    db = (await source.initialize()).manager;
  });
  afterEach(() => source.destroy());

  test('runs on forklite', () => assertForklite(source.driver.databaseConnection, 'forklite'));

  test('migrates up, and down through a rebuilt table that keeps its rows', async () => {
    await db.insert(Book, { title: 'Notes', sold: 3 });
    await source.undoLastMigration();
    assert.deepEqual(await db.query('select * from books'), [
      { id: 1, authorId: null, title: 'Notes', cover: null },
    ]);
  });

  test('creates, reads, updates and deletes', async () => {
    const [ada, alan] = await db.save(Author, [{ name: 'Ada' }, { name: 'Alan' }]);
    assert.equal((await db.update(Author, alan.id, { name: 'Grace' })).affected, 1);
    assert.equal((await db.delete(Author, ada.id)).affected, 1);
    assert.deepEqual(await db.find(Author), [{ id: 2, name: 'Grace' }]);
  });

  test('joins', async () => {
    const [ada] = await db.save(Author, [{ name: 'Ada' }, { name: 'Alan' }]);
    await db.save(Book, { title: 'Notes', author: ada });
    const found = await db.find(Author, { relations: { books: true }, order: { id: 1 } });
    assert.deepEqual(
      found.map(({ name, books }) => [name, books.map(({ title }) => title)]),
      [
        ['Ada', ['Notes']],
        ['Alan', []],
      ],
    );
  });

  test('rolls back a transaction that throws', async () => {
    const abandoned = db.transaction(async (tx) => {
      await tx.insert(Author, { name: 'Ada' });
      throw new Abandoned();
    });
    await assert.rejects(abandoned, Abandoned);
    assert.deepEqual(await names(), []);
  });

  test('rolls back a nested transaction and commits the outer one', async () => {
    await db.transaction(async (outer) => {
      await outer.insert(Author, { name: 'Ada' });
      const abandoned = outer.transaction(async (inner) => {
        await inner.insert(Author, { name: 'Alan' });
        throw new Abandoned();
      });
      await assert.rejects(abandoned, Abandoned);
      await outer.transaction((inner) => inner.insert(Author, { name: 'Grace' }));
    });
    assert.deepEqual(await names(), ['Ada', 'Grace']);
  });

  test('returns the rows that raw SQL wrote', async () => {
    const rows = await db.query('insert into authors (name) values (?) returning *', ['Ada']);
    assert.deepEqual(rows, [{ id: 1, name: 'Ada' }]);
  });

  test('keeps every byte of a blob', async () => {
    await db.insert(Book, { cover: BYTES });
    assert.deepEqual((await db.findOneBy(Book, { id: 1 })).cover, BYTES);
  });

  test('keeps a big integer exact with safe integers', async () => {
    await db.insert(Book, { sold: BIG });
    source.driver.databaseConnection.defaultSafeIntegers();
    assert.equal((await db.findOneBy(Book, { sold: BIG })).sold, BIG);
  });

  test('reports a broken constraint as a QueryFailedError', async () => {
    await db.insert(Author, { name: 'Ada' });
    await assert.rejects(db.insert(Author, { name: 'Ada' }), (error) => {
      assert.ok(error instanceof QueryFailedError);
      assert.equal(error.code, 'SQLITE_CONSTRAINT_UNIQUE');
      assert.equal(error.message, 'SqliteError: UNIQUE constraint failed: authors.name');
      return true;
    });
  });
});
