import assert from 'node:assert/strict';
import { afterEach, beforeEach, describe, test } from 'node:test';
import { DataTypes, ForeignKeyConstraintError, Sequelize, UniqueConstraintError } from 'sequelize';
import { assertForklite } from '../support/driver.mjs';
import { scratchFile } from '../support/scratch.mjs';
import { Abandoned, BIG, BYTES } from '../support/values.mjs';

describe('Sequelize', () => {
  let db;
  let Author;
  let Book;
  const names = async () => (await Author.findAll({ order: ['id'] })).map(({ name }) => name);

  beforeEach(async () => {
    const define = { timestamps: false };
    db = new Sequelize({ dialect: 'sqlite', storage: scratchFile(), logging: false, define });
    Author = db.define('author', { name: { type: DataTypes.TEXT, unique: true } });
    Book = db.define('book', {
      title: DataTypes.TEXT,
      cover: DataTypes.BLOB,
      sold: DataTypes.BIGINT,
    });
    Author.hasMany(Book);
    await db.sync();
  });
  afterEach(() => db.close());

  test('runs on forklite', async () => {
    assertForklite(await db.connectionManager.getConnection({}), 'forklite/sqlite3');
  });

  test('migrates through a rebuilt table that keeps its rows', async () => {
    await Book.create({ title: 'Notes', sold: 3 });
    const schema = db.getQueryInterface();
    await schema.addColumn('books', 'year', { type: DataTypes.INTEGER, defaultValue: 1843 });
    await schema.removeColumn('books', 'sold');
    assert.deepEqual(await schema.select(null, 'books'), [
      { id: 1, title: 'Notes', cover: null, authorId: null, year: 1843 },
    ]);
  });

  test('creates, reads, updates and deletes', async () => {
    assert.equal((await Author.create({ name: 'Ada' })).id, 1);
    const created = await Author.bulkCreate([{ name: 'Alan' }, { name: 'Grace' }]);
    assert.deepEqual(
      created.map(({ id }) => id),
      [2, 3],
    );
    assert.deepEqual(await Author.update({ name: 'Edsger' }, { where: { id: 2 } }), [1]);
    assert.equal(await Author.destroy({ where: { id: [1, 3] } }), 2);
    assert.deepEqual(await Author.findAll({ raw: true }), [{ id: 2, name: 'Edsger' }]);
  });

  test('joins', async () => {
    const [ada] = await Author.bulkCreate([{ name: 'Ada' }, { name: 'Alan' }]);
    await ada.createBook({ title: 'Notes' });
    const include = { model: Book, attributes: ['title'] };
    const found = await Author.findAll({ include, order: ['id'] });
    assert.deepEqual(
      found.map((author) => author.toJSON()),
      [
        { id: 1, name: 'Ada', books: [{ title: 'Notes' }] },
        { id: 2, name: 'Alan', books: [] },
      ],
    );
  });

  test('rolls back a transaction that throws, unseen by the other connection', async () => {
    const abandoned = db.transaction(async (transaction) => {
      await Author.create({ name: 'Ada' }, { transaction });
      assert.deepEqual([await Author.count({ transaction }), await Author.count()], [1, 0]);
      throw new Abandoned();
    });
    await assert.rejects(abandoned, Abandoned);
    assert.deepEqual(await names(), []);
  });

  test('rolls back a nested transaction and commits the outer one', async () => {
    await db.transaction(async (outer) => {
      await Author.create({ name: 'Ada' }, { transaction: outer });
      const abandoned = db.transaction({ transaction: outer }, async (inner) => {
        await Author.create({ name: 'Alan' }, { transaction: inner });
        throw new Abandoned();
      });
      await assert.rejects(abandoned, Abandoned);
      await Author.create({ name: 'Grace' }, { transaction: outer });
    });
    assert.deepEqual(await names(), ['Ada', 'Grace']);
  });

  test('commits transactions that contend for the write lock', async () => {
    const add = (name) =>
      db.transaction({ type: 'IMMEDIATE' }, (transaction) =>
        Author.create({ name }, { transaction }),
      );
    await Promise.all(['Ada', 'Alan', 'Grace'].map(add));
    assert.deepEqual((await names()).sort(), ['Ada', 'Alan', 'Grace']);
  });

  test('returns the rows that raw SQL wrote', async () => {
    await Author.create({ name: 'Ada' });
    const options = { bind: { name: 'Alan' }, type: 'SELECT' };
    const rows = await db.query('update authors set name = $name returning *', options);
    assert.deepEqual(rows, [{ id: 1, name: 'Alan' }]);
  });

  test('keeps every byte of a blob', async () => {
    await Book.create({ cover: BYTES });
    assert.deepEqual((await Book.findOne()).cover, BYTES);
  });

  test('stores a big integer exactly, and reads it rounded as sqlite3 does', async () => {
    await Book.create({ sold: BIG });
    const attributes = ['sold', [db.cast(db.col('sold'), 'text'), 'exact']];
    const book = await Book.findOne({ attributes, raw: true });
    assert.deepEqual(book, { sold: Number(BIG), exact: String(BIG) });
  });

  test("reports each broken constraint with Sequelize's error for it", async () => {
    await Author.create({ name: 'Ada' });
    await assert.rejects(Author.create({ name: 'Ada' }), (error) => {
      assert.ok(error instanceof UniqueConstraintError);
      assert.deepEqual(error.fields, ['name']);
      return true;
    });
    await assert.rejects(Book.create({ authorId: 7 }), ForeignKeyConstraintError);
  });
});
