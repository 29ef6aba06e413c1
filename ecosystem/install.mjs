import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { npm } from '../scripts/command.mjs';
import { ALIASES, packAliases } from '../scripts/pack-aliases.mjs';

const here = fileURLToPath(new URL('.', import.meta.url));
const DRIVERS = ['better-sqlite3', 'sqlite3', 'forklite'];

/** @param {string[]} path */
const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

/**
 * @param {import('./setups.mjs').Setup} setup
 * @param {string} tarball Stands in for the registry's forklite.
 * @returns {object}
 */
function manifestFor({ name, libraries, field, installedAs }, tarball) {
  const versions = readJson(here, 'package.json').dependencies;
  const dependencies = Object.fromEntries(libraries.map((each) => [each, versions[each]]));
  const manifest = { name, private: true, type: 'module', dependencies, overrides: {} };
  if (installedAs === undefined) {
    const aliases = packAliases(tarball, dirname(tarball));
    Object.assign(manifest[field], aliases.dependencies);
    Object.assign(manifest.overrides, aliases.overrides);
  } else {
    Object.assign(manifest[field], { [installedAs]: `file:${tarball}` });
  }
  return manifest;
}

/**
 * Our lock file less the driver that Prisma's adapter asks for, which npm must now resolve anew.
 * @returns {object}
 */
function lockWithoutDriver() {
  const lock = readJson(here, 'package-lock.json');
  delete lock.packages['node_modules/better-sqlite3'];
  return lock;
}

/**
 * @param {string} directory
 * @param {string | undefined} installedAs
 */
function assertOnlyForklite(directory, installedAs) {
  const path = `node_modules/${installedAs ?? 'forklite'}`;
  const aliases = installedAs === undefined ? ALIASES : [];
  const installed = Object.keys(readJson(directory, 'package-lock.json').packages);
  const drivers = installed.filter(
    (each) => DRIVERS.includes(basename(each)) && !each.includes('@types/'),
  );
  assert.deepEqual(drivers.sort(), [path, ...aliases.map((name) => `node_modules/${name}`)].sort());
  for (const name of aliases) {
    assert.equal(
      readJson(directory, 'node_modules', name, 'package.json').name,
      `forklite-${name}`,
    );
  }
  assert.equal(readJson(directory, path, 'package.json').name, 'forklite');
  assert.ok(!existsSync(join(directory, path, 'build')), 'the install ignored the prebuild');
}

/**
 * Makes the application of a setup, with the tests in it, and installs it as its author would.
 * @param {import('./setups.mjs').Setup} setup
 * @param {string} tarball
 * @param {string} directory
 */
export function install(setup, tarball, directory) {
  for (const folder of ['libraries', 'packages', 'runners', 'support', 'types']) {
    cpSync(join(here, folder), join(directory, folder), { recursive: true });
  }
  writeFileSync(join(directory, 'package.json'), JSON.stringify(manifestFor(setup, tarball)));
  writeFileSync(join(directory, 'package-lock.json'), JSON.stringify(lockWithoutDriver()));
  // npm's defaults, whatever this user's configuration says.
  npm(['install', '--legacy-peer-deps=false', '--force=false', '--ignore-scripts=false'], {
    cwd: directory,
  });
  // Fails if any range, an optional peer's included, rejects what was installed.
  npm(['ls', '--all'], { cwd: directory });
  assertOnlyForklite(directory, setup.installedAs);
}
