import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { assertCompiles } from '../support/compile.mjs';

describe('Under the alias packages', () => {
  test('@types/better-sqlite3 still applies', () => {
    const read = assertCompiles([
      'application.mts',
      'application.cts',
      'builders.mts',
      'own-names.mts',
    ]);
    assert.match(read, /@types\/better-sqlite3/);
    assert.doesNotMatch(read, /node_modules\/forklite\//);
  });

  test("code for sqlite3's types compiles", () => {
    const read = assertCompiles(['callbacks.mts', 'augmented.cts'], { checkDeclarations: true });
    assert.match(read, /node_modules\/sqlite3\/lib\/sqlite3\.d\.ts/);
  });
});
