import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/programs';
import { scratchDirectory } from '../support/scratch';

const target = `${process.platform}-${process.arch}`;

/** Installs the package's JavaScript under `name`, with a file that is no binary for `prebuild`. */
function installWithoutAddon({ name = 'forklite', prebuild = '' } = {}) {
  const application = scratchDirectory();
  const installed = join(application, 'node_modules', name);
  const copy = (path, to) => cpSync(join(root, path), join(to, path), { recursive: true });
  copy('dist', installed);
  copy('package.json', installed);
  copy('node_modules/node-gyp-build', application);
  if (prebuild) {
    mkdirSync(join(installed, 'prebuilds', prebuild), { recursive: true });
    writeFileSync(join(installed, 'prebuilds', prebuild, 'forklite.node'), 'damaged');
  }
  return application;
}

function errorOf(statement, cwd) {
  const program = `(async () => ${statement})().catch(({ code, message, cause }) =>
    console.log(JSON.stringify({ code, message, causeCode: cause.code })))`;
  const env = { ...process.env, FORKLITE_PREBUILD: undefined };
  const { stdout, stderr } = spawnSync(process.execPath, ['-e', program], { cwd, env });
  expect(`${stderr}`).toBe('');
  return JSON.parse(`${stdout}`);
}

test.each([
  "require('forklite').open(':memory:')",
  "require('forklite/pool').openPool(':memory:')",
  "require('forklite/documents').openStore('store.db')",
  "require('forklite/sqlite3')",
])('with a prebuild only for another platform, %s says how to build one', (statement) => {
  const { code, message } = errorOf(statement, installWithoutAddon({ prebuild: 'aix-ppc64' }));
  expect(code).toBe('FORKLITE_NO_ADDON');
  expect(message).toContain(`for ${target}: No native build`);
  expect(message).toMatch(/C\+\+20 compiler.*npm rebuild forklite .*pnpm approve-builds/);
});

test("a binary that will not load gives the system's reason, and says how to build one", () => {
  const application = installWithoutAddon({ prebuild: target });
  expect(errorOf("require('forklite').open(':memory:')", application)).toEqual({
    code: 'FORKLITE_NO_ADDON',
    message: expect.stringMatching(/forklite\.node.*npm rebuild forklite /s),
    causeCode: 'ERR_DLOPEN_FAILED',
  });
});

test('under an alias, the command names the alias', () => {
  const application = installWithoutAddon({ name: 'better-sqlite3' });
  const { message } = errorOf("require('better-sqlite3')(':memory:')", application);
  expect(message).toContain('npm rebuild better-sqlite3 ');
});
