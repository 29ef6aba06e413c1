import assert from 'node:assert/strict';
import { afterEach, beforeEach, describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { open } from 'sqlite';
import sqlite3 from 'sqlite3';
import { assertForklite } from '../support/driver.mjs';
import { scratchFile } from '../support/scratch.mjs';
import { BIG, BYTES } from '../support/values.mjs';

const migrationsPath = fileURLToPath(new URL('migrations/sqlite', import.meta.url));

describe('The sqlite promise wrapper', () => {
  let db;
  const add = (name) => db.run('insert into authors (name) values (?)', name);
  const authors = () => db.all('select * from authors order by id');

  beforeEach(async () => {
    db = await open({ filename: scratchFile(), driver: sqlite3.Database });
    await db.migrate({ migrationsPath });
  });
  afterEach(() => db.close());

  test('runs on forklite', () => assertForklite(db.getDatabaseInstance(), 'forklite/sqlite3'));

  test('applies a migration once, and down and up again when forced', async () => {
    await add('Ada');
    await db.migrate({ migrationsPath });
    assert.deepEqual(await authors(), [{ id: 1, name: 'Ada' }]);
    await db.migrate({ migrationsPath, force: true });
    assert.deepEqual(await authors(), []);
  });

  test('creates, reads, updates and deletes', async () => {
    await add('Ada');
    assert.equal((await add('Alan')).lastID, 2);
    const update = await db.prepare('update authors set name = :name where id = :id');
    assert.equal((await update.run({ ':name': 'Grace', ':id': 2 })).changes, 1);
    await update.finalize();
    assert.equal((await db.run('delete from authors where name = ?', ['Ada'])).changes, 1);
    assert.deepEqual(await authors(), [{ id: 2, name: 'Grace' }]);
  });

  test('joins, row by row', async () => {
    await Promise.all([add('Ada'), add('Alan')]);
    await db.run(
      "insert into books (author, title) select id, 'Notes' from authors where name = 'Ada'",
    );
    const rows = [];
    const join = 'select name, title from authors left join books on author = id order by name';
    assert.equal(await db.each(join, (error, row) => rows.push(error ?? row)), 2);
    assert.deepEqual(rows, [
      { name: 'Ada', title: 'Notes' },
      { name: 'Alan', title: null },
    ]);
  });

  test('rolls back a transaction', async () => {
    await db.exec('begin');
    await add('Ada');
    await db.exec('rollback');
    assert.deepEqual(await authors(), []);
  });

  test('rolls back to a savepoint and commits the rest', async () => {
    await db.exec('begin');
    await add('Ada');
    await db.exec('savepoint nested');
    await add('Alan');
    await db.exec('rollback to nested; commit');
    assert.deepEqual(await authors(), [{ id: 1, name: 'Ada' }]);
  });

  test('returns the row that it wrote, and leaves no statement open for the commit', async () => {
    await db.exec('begin');
    const row = await db.get('insert into authors (name) values (?) returning *', 'Ada');
    await db.exec('commit');
    assert.deepEqual([row], await authors());
  });

  test('keeps every byte of a blob', async () => {
    await db.run('insert into books (cover) values (?)', BYTES);
    assert.deepEqual(await db.get('select cover from books'), { cover: BYTES });
  });

  test('stores a big integer exactly, and reads it rounded as sqlite3 does', async () => {
    await db.run('insert into books (sold) values (?)', String(BIG));
    const book = await db.get('select sold, cast(sold as text) as exact from books');
    assert.deepEqual(book, { sold: Number(BIG), exact: String(BIG) });
  });

  test("rejects with sqlite3's error for a broken constraint", async () => {
    await add('Ada');
    await assert.rejects(add('Ada'), {
      errno: 19,
      code: 'SQLITE_CONSTRAINT',
      message: 'SQLITE_CONSTRAINT: UNIQUE constraint failed: authors.name',
    });
  });
});
