import assert from 'node:assert/strict';
import { copyFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { describe, test } from 'node:test';
import { assertCompiles } from '../support/compile.mjs';
import { scratchFile } from '../support/scratch.mjs';
import { Abandoned } from '../support/values.mjs';

const loaders = { import: (name) => import(name), require: createRequire(import.meta.url) };

describe('Kysely and Drizzle on one pool', () => {
  for (const [how, load] of Object.entries(loaders)) {
    test(`keep their transactions from each other, through ${how}`, async () => {
      const pool = await (await load('forklite/pool')).openPool(scratchFile());
      const { Kysely } = await load('kysely');
      const { ForkliteDialect } = await load('forklite/kysely');
      const { sqliteTable, text } = await load('drizzle-orm/sqlite-core');
      const kysely = new Kysely({ dialect: new ForkliteDialect({ pool }) });
      const drizzle = (await load('forklite/drizzle')).drizzle(pool);
      const notes = sqliteTable('notes', { body: text() });
      await kysely.schema.createTable('notes').addColumn('body', 'text').execute();

      const trx = await kysely.startTransaction().execute();
      await trx.insertInto('notes').values({ body: 'undone' }).execute();
      const kept = drizzle.insert(notes).values({ body: 'kept' }).run();
      await Promise.all([trx.rollback().execute(), kept]);
      const abandon = async (tx) => {
        await tx.delete(notes);
        throw new Abandoned();
      };
      await assert.rejects(drizzle.transaction(abandon), Abandoned);
      assert.deepEqual(await drizzle.select().from(notes), [{ body: 'kept' }]);
      await kysely.destroy();
    });
  }

  test('have types for ES modules and for CommonJS', () => {
    copyFileSync('types/orms.mts', 'types/orms.cts');
    assertCompiles(['orms.mts', 'orms.cts']);
  });
});
