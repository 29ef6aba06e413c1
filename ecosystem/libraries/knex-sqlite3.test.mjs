import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BIG } from '../support/values.mjs';
import { describeKnex } from './knex-suite.mjs';

describeKnex('sqlite3', { entry: 'forklite/sqlite3', uniqueCode: 'SQLITE_CONSTRAINT' }, (books) => {
  test('stores a big integer exactly, and reads it rounded as sqlite3 does', async () => {
    await books().insert({ title: 'Notes', sold: String(BIG) });
    assert.deepEqual(await books().whereRaw(`sold = ${BIG}`).pluck('sold'), [Number(BIG)]);
  });
});
