import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { drizzle as drizzleOnPeer } from 'drizzle-orm/better-sqlite3';
import { migrate as migrateOnPeer } from 'drizzle-orm/better-sqlite3/migrator';
import { drizzle, migrate } from 'forklite/drizzle';
import { expect, test } from 'vitest';
import { pooled, rejectionOf, valuesIn } from '../support/pools';
import { constructed, scratchDirectory, scratchFile } from '../support/scratch';
import { runTogether } from '../support/together';

/** A folder as drizzle-kit writes it. Each step is a list of statements. */
function folderOf(...steps) {
  const migrationsFolder = scratchDirectory();
  const entries = steps.map((_, i) => ({ tag: `000${i}`, when: i + 1, breakpoints: true }));
  mkdirSync(join(migrationsFolder, 'meta'));
  writeFileSync(join(migrationsFolder, 'meta/_journal.json'), JSON.stringify({ entries }));
  for (const [i, step] of steps.entries())
    writeFileSync(join(migrationsFolder, `000${i}.sql`), step.join(';--> statement-breakpoint\n'));
  return { migrationsFolder };
}

const FAMILY = [
  'insert into t values (1)',
  'create table child(x references t(x) on delete cascade)',
  'insert into child values (1)',
];

test('when processes start together, each step runs once, even one that outlasts timeout', async () => {
  async function main(ready, file, config) {
    const { drizzle, migrate } = require('forklite/drizzle');
    const pool = await require('forklite/pool').openPool(file);
    await pool.pragma('busy_timeout = 20');
    pool.function('slowly', (x) => require('node:timers/promises').setTimeout(60, x));
    await ready();
    await migrate(drizzle(pool), config);
    return pool.value('select group_concat(name) from runs');
  }
  const config = folderOf(
    ['create table runs(name)', "insert into runs values (slowly('a'))"],
    ["insert into runs values (slowly('b'))"],
  );
  expect(await runTogether(3, main, [scratchFile(), config])).toEqual(['a,b', 'a,b', 'a,b']);
});

test("it goes on from the record of Drizzle's own driver, and the reverse", async () => {
  const db = drizzle(await pooled());
  const peer = drizzleOnPeer(constructed({}, db.$client.name));
  const steps = [1, 2, 3].map((x) => [`insert into t values (${x})`]);
  const upTo = (count) => ({ ...folderOf(...steps.slice(0, count)), migrationsTable: 'record' });
  migrateOnPeer(peer, upTo(1));
  await migrate(db, upTo(2));
  migrateOnPeer(peer, upTo(3));
  expect(await valuesIn(db.$client)).toEqual([1, 2, 3]);
});

test('a rebuilt table keeps its children, and foreign keys are on afterwards', async () => {
  const pool = await pooled();
  const rebuild = [
    'PRAGMA foreign_keys=OFF',
    'create table __new_t(x unique, y)',
    'insert into __new_t select x, 0 from t',
    'drop table t',
    'alter table __new_t rename to t',
    'PRAGMA foreign_keys=ON',
  ];
  await migrate(drizzle(pool), folderOf(FAMILY, rebuild));
  expect(await pool.all('select * from child join t using (x)')).toEqual([{ x: 1, y: 0 }]);
  expect(await pool.pragma('foreign_keys', { simple: true })).toBe(1);
});

test.each([
  ['fails', 'select missing', 'SQLITE_ERROR'],
  ['leaves an orphan', 'delete from t', 'SQLITE_CONSTRAINT_FOREIGNKEY'],
])('nothing is kept if a step %s', async (_, statement, code) => {
  const pool = await pooled();
  const error = await rejectionOf(migrate(drizzle(pool), folderOf(FAMILY, [statement])));
  const tables = await pool.all("select name from sqlite_schema where type = 'table'");
  expect([error.code, tables]).toEqual([code, [{ name: 't' }]]);
  expect(await pool.pragma('foreign_keys', { simple: true })).toBe(1);
});

test('with nothing to apply, foreign keys are not checked', async () => {
  const [pool, config] = [await pooled(), folderOf(FAMILY)];
  await migrate(drizzle(pool), config);
  await pool.exec('pragma foreign_keys = off; delete from t; pragma foreign_keys = on');
  await expect(migrate(drizzle(pool), config)).resolves.toBeUndefined();
});

test('wrong arguments are refused', async () => {
  const pool = await pooled();
  await expect(migrate(pool, folderOf())).rejects.toThrow('what drizzle(pool) returns');
  await expect(migrate(drizzle(pool), './drizzle')).rejects.toThrow('"migrationsFolder"');
  const inside = drizzle(pool).transaction(() => migrate(drizzle(pool), folderOf()));
  await expect(inside).rejects.toThrow('would wait for ever');
});
