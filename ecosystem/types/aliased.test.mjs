import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { assertCompiles } from '../support/compile.mjs';

describe("forklite's types under the name better-sqlite3", () => {
  test('compile code written for @types/better-sqlite3, though that is still installed', () => {
    const read = assertCompiles(['application.mts', 'application.cts'], {
      checkDeclarations: true,
    });
    assert.match(read, /node_modules\/better-sqlite3\/dist\/index\.d\.mts/);
    assert.doesNotMatch(read, /@types\/better-sqlite3/);
  });

  test('fit Kysely and Drizzle', () => {
    assert.doesNotMatch(assertCompiles(['builders.mts']), /@types\/better-sqlite3/);
  });
});
