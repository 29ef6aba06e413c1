// The calls that Prisma Client makes to an adapter. Generating a client is left out.
import assert from 'node:assert/strict';
import { afterEach, beforeEach, describe, test } from 'node:test';
import { PrismaBetterSqlite3 } from '@prisma/adapter-better-sqlite3';
import { ColumnTypeEnum, isDriverAdapterError } from '@prisma/driver-adapter-utils';
import { assertForklite } from '../support/driver.mjs';
import { scratchFile } from '../support/scratch.mjs';
import { BIG, BYTES } from '../support/values.mjs';

const MIGRATION = `
  create table authors (id integer primary key, name text not null unique);
  create table books (author integer references authors, title text, cover blob, sold bigint);
`;

/**
 * @param {string} sql
 * @param {[scalarType: string, value: unknown][]} parameters
 */
const query = (sql, ...parameters) => ({
  sql,
  args: parameters.map(([, value]) => value),
  argTypes: parameters.map(([scalarType]) => ({ scalarType, arity: 'scalar' })),
});

describe("Prisma's better-sqlite3 adapter", () => {
  let factory;
  let db;
  const add = (to, name) =>
    to.executeRaw(query('insert into authors (name) values (?)', ['string', name]));
  const rows = async (sql) => (await db.queryRaw(query(sql))).rows;

  beforeEach(async () => {
    factory = new PrismaBetterSqlite3({ url: `file:${scratchFile()}` });
    db = await factory.connect();
    await db.executeScript(MIGRATION);
  });
  afterEach(() => db.dispose());

  test('runs on forklite', () => assertForklite(db.client, 'forklite'));

  test('migrates the shadow database apart from the real one', async () => {
    const tables = query("select name from sqlite_schema where type = 'table' order by name");
    const shadow = await factory.connectToShadowDb();
    await shadow.executeScript(`${MIGRATION} drop table books;`);
    assert.deepEqual((await shadow.queryRaw(tables)).rows, [['authors']]);
    assert.deepEqual((await db.queryRaw(tables)).rows, [['authors'], ['books']]);
    await shadow.dispose();
  });

  test('creates, reads, updates and deletes', async () => {
    assert.deepEqual([await add(db, 'Ada'), await add(db, 'Alan')], [1, 1]);
    const update = query(
      'update authors set name = ? where id = ?',
      ['string', 'Grace'],
      ['int', '2'],
    );
    assert.equal(await db.executeRaw(update), 1);
    assert.equal(await db.executeRaw(query('delete from authors where id = ?', ['int', 1])), 1);
    assert.deepEqual(await rows('select * from authors'), [[2, 'Grace']]);
  });

  test('joins, with the declared type of each column', async () => {
    await add(db, 'Ada');
    await add(db, 'Alan');
    await db.executeRaw(query("insert into books (author, title) values (1, 'Notes')"));
    const join = 'select id, title, cover from authors left join books on author = id order by id';
    assert.deepEqual(await db.queryRaw(query(join)), {
      columnNames: ['id', 'title', 'cover'],
      columnTypes: [ColumnTypeEnum.Int32, ColumnTypeEnum.Text, ColumnTypeEnum.Bytes],
      rows: [
        [1, 'Notes', null],
        [2, null, null],
      ],
    });
  });

  // The client sends COMMIT or ROLLBACK itself; the methods of those names only free the adapter.
  test('rolls back a transaction', async () => {
    const tx = await db.startTransaction();
    await add(tx, 'Ada');
    await tx.executeRaw(query('ROLLBACK'));
    await tx.rollback();
    assert.deepEqual(await rows('select * from authors'), []);
  });

  test('rolls back to a savepoint and commits the rest', async () => {
    const tx = await db.startTransaction();
    await add(tx, 'Ada');
    await tx.createSavepoint('nested');
    await add(tx, 'Alan');
    await tx.rollbackToSavepoint('nested');
    await tx.releaseSavepoint('nested');
    await tx.executeRaw(query('COMMIT'));
    await tx.commit();
    assert.deepEqual(await rows('select * from authors'), [[1, 'Ada']]);
  });

  test('returns the rows that it wrote', async () => {
    assert.deepEqual(await rows("insert into authors (name) values ('Ada') returning *"), [
      [1, 'Ada'],
    ]);
  });

  test('keeps every byte of a blob', async () => {
    const cover = ['bytes', BYTES.toString('base64')];
    await db.executeRaw(query('insert into books (cover) values (?)', cover));
    assert.deepEqual(await rows('select cover from books'), [[BYTES]]);
  });

  test('keeps a big integer exact', async () => {
    await db.executeRaw(query('insert into books (sold) values (?)', ['bigint', String(BIG)]));
    assert.deepEqual(await rows('select sold from books'), [[String(BIG)]]);
  });

  test("reports each broken constraint with Prisma's kind for it", async () => {
    const violates = (kind, constraint) => (error) => {
      assert.ok(isDriverAdapterError(error));
      assert.deepEqual([error.cause.kind, error.cause.constraint], [kind, constraint]);
      return true;
    };
    await add(db, 'Ada');
    await assert.rejects(
      add(db, 'Ada'),
      violates('UniqueConstraintViolation', { fields: ['name'] }),
    );
    await assert.rejects(add(db, null), violates('NullConstraintViolation', { fields: ['name'] }));
    await assert.rejects(
      db.executeRaw(query('insert into books (author) values (7)')),
      violates('ForeignKeyConstraintViolation', { foreignKey: {} }),
    );
  });
});
