import assert from 'node:assert/strict';
import { afterEach, beforeEach, describe, test } from 'node:test';
import knex from 'knex';
import { assertForklite } from '../support/driver.mjs';
import { scratchFile } from '../support/scratch.mjs';
import { Abandoned, BYTES } from '../support/values.mjs';

const migrations = {
  create: {
    up: ({ schema }) =>
      schema
        .createTable('authors', (table) => {
          table.increments();
          table.text('name').unique();
        })
        .createTable('books', (table) => {
          table.increments();
          table.integer('author').references('authors.id');
          table.text('title');
          table.binary('cover');
        }),
    down: ({ schema }) => schema.dropTable('books').dropTable('authors'),
  },
  sales: {
    up: ({ schema }) => schema.alterTable('books', (table) => table.bigInteger('sold')),
    down: ({ schema }) => schema.alterTable('books', (table) => table.dropColumn('sold')),
  },
};

const migrationSource = {
  getMigrations: async () => Object.keys(migrations),
  getMigrationName: (name) => name,
  getMigration: async (name) => migrations[name],
};

/**
 * Declares the tests that Knex's two SQLite clients share.
 * @param {'better-sqlite3' | 'sqlite3'} client
 * @param {{ entry: 'forklite' | 'forklite/sqlite3', uniqueCode: string }} expected
 * @param {(books: () => import('knex').Knex.QueryBuilder) => void} more The client's own tests.
 */
export function describeKnex(client, { entry, uniqueCode }, more) {
  describe(`Knex with the ${client} client`, () => {
    let db;
    const names = () => db('authors').orderBy('id').pluck('name');

    beforeEach(async () => {
      const connection = { filename: scratchFile() };
      db = knex({ client, connection, useNullAsDefault: true, migrations: { migrationSource } });
      await db.migrate.latest();
    });
    afterEach(() => db.destroy());

    test('runs on forklite', async () => {
      const connection = await db.client.acquireConnection();
      await db.client.releaseConnection(connection);
      assertForklite(connection, entry);
    });

    test('migrates up, and down through a rebuilt table that keeps its rows', async () => {
      await db('books').insert({ title: 'Notes', sold: 3 });
      assert.deepEqual(await db.migrate.down(), [1, ['sales']]);
      assert.deepEqual(await db('books'), [{ id: 1, author: null, title: 'Notes', cover: null }]);
    });

    test('creates, reads, updates and deletes', async () => {
      assert.deepEqual(await db('authors').insert({ name: 'Ada' }), [1]);
      await db('authors').insert([{ name: 'Alan' }, { name: 'Grace' }]);
      assert.equal(await db('authors').where({ id: 2 }).update({ name: 'Edsger' }), 1);
      assert.equal(await db('authors').whereIn('id', [1, 3]).del(), 2);
      assert.deepEqual(await db('authors'), [{ id: 2, name: 'Edsger' }]);
    });

    test('joins', async () => {
      await db('authors').insert([{ name: 'Ada' }, { name: 'Alan' }]);
      await db('books').insert({ author: 1, title: 'Notes' });
      const joined = db('authors').leftJoin('books', 'books.author', 'authors.id');
      assert.deepEqual(await joined.select('name', 'title').orderBy('name'), [
        { name: 'Ada', title: 'Notes' },
        { name: 'Alan', title: null },
      ]);
    });

    test('rolls back a transaction that throws', async () => {
      const abandoned = db.transaction(async (tx) => {
        await tx('authors').insert({ name: 'Ada' });
        throw new Abandoned();
      });
      await assert.rejects(abandoned, Abandoned);
      assert.deepEqual(await names(), []);
    });

    test('rolls back a nested transaction and commits the outer one', async () => {
      await db.transaction(async (outer) => {
        await outer('authors').insert({ name: 'Ada' });
        const abandoned = outer.transaction(async (inner) => {
          await inner('authors').insert({ name: 'Alan' });
          throw new Abandoned();
        });
        await assert.rejects(abandoned, Abandoned);
        await outer.transaction((inner) => inner('authors').insert({ name: 'Grace' }));
      });
      assert.deepEqual(await names(), ['Ada', 'Grace']);
    });

    test('returns the rows that it wrote', async () => {
      assert.deepEqual(await db('authors').insert({ name: 'Ada' }, '*'), [{ id: 1, name: 'Ada' }]);
      assert.deepEqual(await db('authors').update({ name: 'Alan' }, 'name'), [{ name: 'Alan' }]);
    });

    test('keeps every byte of a blob', async () => {
      await db('books').insert({ cover: BYTES });
      assert.deepEqual(await db('books').pluck('cover'), [BYTES]);
    });

    test("adds the query to a constraint's error, and keeps the driver's code", async () => {
      await db('authors').insert({ name: 'Ada' });
      await assert.rejects(db('authors').insert({ name: 'Ada' }), {
        code: uniqueCode,
        message: /^insert into `authors`.* - .*UNIQUE constraint failed: authors\.name$/,
      });
    });

    more(() => db('books'));
  });
}
