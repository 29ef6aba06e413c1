import { Migrator, sql } from 'kysely';
import { expect, test } from 'vitest';
import { connected, insert, select } from '../support/kysely';
import { gate, rejectionOf } from '../support/pools';
import { scratchFile } from '../support/scratch';
import { runTogether } from '../support/together';

const migratorOf = (db, migrations) =>
  new Migrator({ db, provider: { getMigrations: async () => migrations } });

async function run(db, ...statements) {
  for (const statement of statements) await sql.raw(statement).execute(db);
}

const FAMILY = `insert into t values (1); create table child(x references t(x) on delete cascade);
  insert into child values (1)`;

test('when processes start together, each step runs once and none goes on early', async () => {
  async function main(ready, file) {
    const { Kysely, Migrator, sql } = require('kysely');
    const { ForkliteDialect } = require('forklite/kysely');
    const pool = await require('forklite/pool').openPool(file);
    const db = new Kysely({ dialect: new ForkliteDialect({ pool }) });
    const step = (name) => ({
      async up(db) {
        await sql`create table if not exists runs(name)`.execute(db);
        await require('node:timers/promises').setTimeout(40);
        await sql`insert into runs values (${name})`.execute(db);
      },
    });
    const provider = { getMigrations: async () => ({ a: step('a'), b: step('b') }) };
    await ready();
    const { error } = await new Migrator({ db, provider }).migrateToLatest();
    const runs = await pool.value('select group_concat(name) from runs');
    await db.destroy();
    return error?.message ?? runs;
  }
  expect(await runTogether(3, main, [scratchFile()])).toEqual(['a,b', 'a,b', 'a,b']);
});

test('a step may turn foreign keys off and rebuild a table, and then be undone', async () => {
  const { db, pool } = await connected();
  await pool.exec(FAMILY);
  const migrator = migratorOf(db, {
    rebuild: {
      async up(db) {
        await run(db, 'pragma foreign_keys = off');
        const copy = ['create table u(x unique, y)', 'insert into u select x, 0 from t'];
        await db
          .transaction()
          .execute((trx) => run(trx, ...copy, 'drop table t', 'alter table u rename to t'));
        await run(db, 'pragma foreign_keys = on');
      },
      down: (db) => db.schema.alterTable('t').dropColumn('y').execute(),
    },
  });
  expect((await migrator.migrateToLatest()).error).toBeUndefined();
  expect(await pool.all('select * from child join t using (x)')).toEqual([{ x: 1, y: 0 }]);
  expect((await migrator.migrateDown()).error).toBeUndefined();
  expect(await pool.all('select * from t')).toEqual([{ x: 1 }]);
});

test('no other write runs with foreign keys off, even after a step that fails', async () => {
  const { db, pool } = await connected();
  await pool.exec(FAMILY);
  const [off, fail] = [gate(), gate()];
  async function up(db) {
    await run(db, 'pragma foreign_keys = off', 'begin', 'insert into t values (2)');
    off.open();
    await fail;
    throw new Error('mine');
  }
  const migrating = migratorOf(db, { a: { up } }).migrateToLatest();
  await off;
  const orphan = rejectionOf(run(db, 'insert into child values (9)'));
  expect(await select(db)).toEqual([1]);
  fail.open();
  expect((await migrating).error.message).toBe('mine');
  expect((await orphan).code).toBe('SQLITE_CONSTRAINT_FOREIGNKEY');
  const again = migratorOf(db, { a: { up: (db) => insert(db, 3) } });
  expect([(await again.migrateToLatest()).error, await select(db)]).toEqual([undefined, [1, 3]]);
});
