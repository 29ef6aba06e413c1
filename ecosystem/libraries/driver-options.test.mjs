// The libraries that take their driver as an option, which need neither an alias nor `register`.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import Database from 'forklite';
import sqlite3 from 'forklite/sqlite3';
import { Kysely, SqliteDialect, sql } from 'kysely';
import { Sequelize } from 'sequelize';
import { open } from 'sqlite';
import { DataSource } from 'typeorm';
import { assertForklite } from '../support/driver.mjs';

const QUERY = 'select 6 * 7 as answer';
const ROWS = [{ answer: 42 }];

describe('forklite as an option', () => {
  test('neither original driver can be loaded', async () => {
    for (const name of ['better-sqlite3', 'sqlite3']) {
      await assert.rejects(import(name), { code: 'ERR_MODULE_NOT_FOUND' });
    }
  });

  test('Kysely takes it as `database`', async () => {
    const db = new Kysely({ dialect: new SqliteDialect({ database: new Database(':memory:') }) });
    assert.deepEqual((await sql.raw(QUERY).execute(db)).rows, ROWS);
    await db.destroy();
  });

  test('TypeORM takes it as `driver`', async () => {
    const db = new DataSource({ type: 'better-sqlite3', database: ':memory:', driver: Database });
    await db.initialize();
    assertForklite(db.driver.databaseConnection, 'forklite');
    assert.deepEqual(await db.query(QUERY), ROWS);
    await db.destroy();
  });

  test('Sequelize takes it as `dialectModule`', async () => {
    const db = new Sequelize({ dialect: 'sqlite', dialectModule: sqlite3, logging: false });
    assertForklite(await db.connectionManager.getConnection({}), 'forklite/sqlite3');
    assert.deepEqual(await db.query(QUERY, { type: 'SELECT' }), ROWS);
    await db.close();
  });

  test('the sqlite promise wrapper takes it as `driver`', async () => {
    const db = await open({ filename: ':memory:', driver: sqlite3.Database });
    assertForklite(db.getDatabaseInstance(), 'forklite/sqlite3');
    assert.deepEqual(await db.all(QUERY), ROWS);
    await db.close();
  });
});
