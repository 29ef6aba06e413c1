// What docs/migrating.md says that npm does with an alias. A tarball's path is treated differently
// from `npm:`, so these install the aliases' real manifests from a registry of their own.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, describe, test } from 'node:test';
import { promisify } from 'node:util';
import { startRegistry } from '../support/registry.mjs';

const require = createRequire(import.meta.url);
const [better, callbacks] = ['better-sqlite3', 'sqlite3'].map((name) =>
  require(`${name}/package.json`),
);
const ALIAS = { 'better-sqlite3': `npm:${better.name}@^${better.version}` };
const OVERRIDE = { 'better-sqlite3': '$better-sqlite3' };

const directory = mkdtempSync(join(tmpdir(), 'forklite-'));
const registry = await startRegistry(
  [
    better,
    callbacks,
    { name: 'forklite', version: require('forklite/package.json').version },
    ...['11.10.0', '12.11.1', '13.2.0'].map((version) => ({ name: 'better-sqlite3', version })),
    { name: 'sqlite3', version: '5.1.7' },
    ...[11, 13].flatMap((major) => {
      const range = { 'better-sqlite3': `^${major}.0.0` };
      return [
        { name: `peer-of-${major}`, version: '1.0.0', peerDependencies: range },
        { name: `user-of-${major}`, version: '1.0.0', dependencies: range },
      ];
    }),
  ],
  directory,
);

/**
 * Installs an application, or several in turn in the same folder.
 * @param {object[]} manifests
 * @returns {Promise<string[]>} The real name of each package that is installed as a driver.
 */
async function driversAfter(...manifests) {
  const cwd = mkdtempSync(join(directory, 'application-'));
  const options = [
    `--registry=${registry.url}`,
    `--cache=${join(cwd, 'cache')}`,
    '--noproxy=127.0.0.1',
  ];
  const defaults = [
    '--legacy-peer-deps=false',
    '--force=false',
    '--no-audit',
    '--no-update-notifier',
  ];
  for (const manifest of manifests) {
    writeFileSync(join(cwd, 'package.json'), JSON.stringify(manifest));
    const shell = process.platform === 'win32';
    await promisify(execFile)('npm', ['install', ...options, ...defaults], { cwd, shell });
  }
  const readJson = (...path) => JSON.parse(readFileSync(join(cwd, ...path), 'utf8'));
  return Object.keys(readJson('package-lock.json').packages)
    .filter((path) => path.endsWith('sqlite3'))
    .map((path) => readJson(path, 'package.json').name);
}

describe('npm', { concurrency: 2 }, () => {
  after(() => {
    registry.close();
    rmSync(directory, { recursive: true, force: true });
  });

  test('replaces the originals that the lock file holds', async () => {
    const before = { 'better-sqlite3': '^12.0.0', sqlite3: '^5.0.0' };
    const dependencies = { ...ALIAS, sqlite3: `npm:${callbacks.name}@^${callbacks.version}` };
    assert.deepEqual(await driversAfter({ dependencies: before }, { dependencies }), [
      better.name,
      callbacks.name,
    ]);
  });

  for (const major of [11, 13]) {
    test(`refuses a peer range of ${major}, until it is overridden`, async () => {
      const dependencies = { ...ALIAS, [`peer-of-${major}`]: '1.0.0' };
      await assert.rejects(driversAfter({ dependencies }), /ERESOLVE/);
      assert.deepEqual(await driversAfter({ dependencies, overrides: OVERRIDE }), [better.name]);
    });
  }

  test('keeps a nested original, until it is overridden and its dependent is installed again', async () => {
    const dependencies = { ...ALIAS, 'user-of-11': '1.0.0' };
    assert.deepEqual(await driversAfter({ dependencies }), [better.name, 'better-sqlite3']);
    const overridden = [ALIAS, dependencies].map((each) => ({
      dependencies: each,
      overrides: OVERRIDE,
    }));
    assert.deepEqual(await driversAfter({ dependencies }, ...overridden), [better.name]);
  });

  test('takes the alias as an override where only a dependency names the driver', async () => {
    const dependencies = { 'user-of-13': '1.0.0' };
    assert.deepEqual(await driversAfter({ dependencies }, { dependencies, overrides: ALIAS }), [
      better.name,
    ]);
  });

  test('refuses an override that differs from the dependency', async () => {
    const dependencies = { 'better-sqlite3': '^12.0.0' };
    await assert.rejects(driversAfter({ dependencies, overrides: ALIAS }), /EOVERRIDE/);
  });
});
