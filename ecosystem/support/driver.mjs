import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/**
 * Asserts that the one addon in this process is the prebuild of a package named forklite, and that
 * the connection belongs to that package.
 * @param {unknown} connection What the library got from its driver.
 * @param {'forklite' | 'forklite/sqlite3'} entry
 */
export function assertForklite(connection, entry) {
  const addons = Object.keys(require.cache).filter((file) => file.endsWith('.node'));
  assert.equal(addons.length, 1, `addons loaded: ${addons}`);
  assert.match(addons[0], /prebuilds.[\w-]+.forklite\.node$/);
  // A package finds itself by its own name, whatever its folder is called.
  const { Database } = createRequire(addons[0])(entry);
  assert.ok(connection instanceof Database, `the connection is not from ${entry}`);
}
