import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BIG } from '../support/values.mjs';
import { describeKnex } from './knex-suite.mjs';

describeKnex(
  'better-sqlite3',
  { entry: 'forklite', uniqueCode: 'SQLITE_CONSTRAINT_UNIQUE' },
  (books) => {
    test('keeps a big integer exact with safeIntegers', async () => {
      await books().insert({ title: 'Notes', sold: BIG });
      assert.deepEqual(await books().select('sold').options({ safeIntegers: true }), [
        { sold: BIG },
      ]);
    });
  },
);
