import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { assertCompiles } from '../support/compile.mjs';

describe('@types/better-sqlite3', () => {
  test('compiles the programs that we claim were written for it', () => {
    const read = assertCompiles(['application.mts', 'application.cts', 'builders.mts']);
    assert.match(read, /@types\/better-sqlite3/);
    assert.doesNotMatch(read, /node_modules\/forklite\//);
  });

  test("accepts forklite's objects, as do the libraries", () => {
    assertCompiles(['forklite.mts']);
  });
});
