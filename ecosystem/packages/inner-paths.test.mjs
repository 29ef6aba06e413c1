// What programs take from the original packages besides their main entries.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { describe, test } from 'node:test';
import Database, { SqliteError } from 'better-sqlite3';
import sqlite3, { Database as CallbackDatabase, OPEN_READONLY } from 'sqlite3';

const require = createRequire(import.meta.url);

describe('The alias packages', () => {
  test("give forklite's own objects, also to named imports", () => {
    assert.equal(Database, require('forklite'));
    assert.equal(SqliteError, require('forklite').SqliteError);
    assert.equal(sqlite3, require('forklite/sqlite3'));
    assert.deepEqual([CallbackDatabase, OPEN_READONLY], [sqlite3.Database, 1]);
  });

  for (const [path, expected] of Object.entries({
    'better-sqlite3/lib/index': Database,
    'better-sqlite3/lib/database': Database,
    'better-sqlite3/lib/sqlite-error': SqliteError,
    'sqlite3/lib/sqlite3': sqlite3,
  })) {
    test(`have ${path}, with and without its extension`, async () => {
      assert.equal(require(path), expected);
      assert.equal(require(`${path}.js`), expected);
      assert.equal((await import(`${path}.js`)).default, expected);
    });
  }

  test("have better-sqlite3 13's entry for each platform", () => {
    for (const target of ['linux-x64', 'linuxmusl-arm64', 'darwin-arm64', 'win32-x64']) {
      assert.equal(require(`better-sqlite3/${target}`), Database);
    }
  });

  test('have a package.json, whose range for forklite starts at the packed version', () => {
    const range = `^${require('forklite/package.json').version}`;
    for (const name of ['better-sqlite3', 'sqlite3']) {
      assert.equal(require(`${name}/package`), require(`${name}/package.json`));
      assert.deepEqual(require(`${name}/package.json`).dependencies, { forklite: range });
    }
  });

  test("open a database with the original's addon as nativeBinding, by path or loaded", () => {
    const addon = 'better-sqlite3/build/Release/better_sqlite3.node';
    for (const nativeBinding of [`node_modules/${addon}`, require.resolve(addon), require(addon)]) {
      const db = new Database(':memory:', { nativeBinding });
      assert.equal(db.prepare('select 6 * 7').pluck().get(), 42);
      db.close();
    }
  });
});
