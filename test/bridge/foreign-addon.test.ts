// A `nativeBinding` that was written for better-sqlite3.
import { spawnSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import Database from 'forklite';
import { openPool } from 'forklite/pool';
import { expect, test } from 'vitest';
import { testWith } from '../support/platform';
import { addonPath, root, runProgram } from '../support/programs';
import { scratchDirectory, scratchFile } from '../support/scratch';

const require = createRequire(import.meta.url);
const ORIGINAL = join(root, 'node_modules/better-sqlite3/build/Release/better_sqlite3.node');

function answerWith(nativeBinding) {
  using db = new Database(':memory:', { nativeBinding });
  return db.value('select 6 * 7');
}

test.each([
  'better_sqlite3.node',
  '/gone/build/Release/better_sqlite3',
  'C:\\app\\native\\better-sqlite3-electron-v125.node',
  'node_modules/better-sqlite3/prebuilds/linux-x64.node',
])('%s need not exist', async (nativeBinding) => {
  expect(answerWith(nativeBinding)).toBe(42);
  await using pool = await openPool(':memory:', { nativeBinding });
  expect(await pool.value('select 6 * 7')).toBe(42);
});

test('where it does exist, it stays unloaded, so the process has one copy of SQLite', () => {
  const { stdout } = runProgram(
    (Database, nativeBinding) => {
      const answer = new Database(':memory:', { nativeBinding }).value('select 6 * 7');
      console.log(answer, nativeBinding in require.cache);
    },
    [ORIGINAL],
  );
  expect(stdout).toBe('42 false');
});

testWith('a build of better-sqlite3 12')(
  'the addon is also known when it is loaded already, or has been renamed',
  () => {
    const renamed = scratchFile('4f1c9a.node');
    cpSync(ORIGINAL, renamed);
    expect([require(ORIGINAL), renamed].map(answerWith)).toEqual([42, 42]);
  },
);

test("any other path still has to exist, even inside an alias's folder", () => {
  expect(() => answerWith('/gone/better-sqlite3/build/Release/forklite.node')).toThrow(/\Wgone\W/);
});

test("without an addon of its own, forklite takes one that was copied to better-sqlite3's name", () => {
  const cwd = scratchDirectory();
  for (const path of ['dist', 'package.json', 'node_modules/node-gyp-build']) {
    cpSync(join(root, path), join(cwd, path), { recursive: true });
  }
  const program = `const options = { nativeBinding: 'better_sqlite3.node' };
    try {
      console.log(require('./').open(':memory:', options).value('select 6 * 7'));
    } catch ({ code }) {
      console.log(code);
    }`;
  const env = { ...process.env, FORKLITE_PREBUILD: undefined };
  const outcome = () => `${spawnSync(process.execPath, ['-e', program], { cwd, env }).stdout}`;
  expect(outcome()).toBe('FORKLITE_NO_ADDON\n');
  cpSync(addonPath(), join(cwd, 'better_sqlite3.node'));
  expect(outcome()).toBe('42\n');
});
