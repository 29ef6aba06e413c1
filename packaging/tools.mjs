import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { run } from '../scripts/command.mjs';
import { checkout } from '../scripts/pack.mjs';

/** @param {string} step One of scripts/setup.mjs, which only some cases need. */
export function setUp(step) {
  run(process.execPath, ['scripts/setup.mjs', step], { cwd: checkout });
}

/**
 * @param {string} name A command of one of the packages in this folder's package.json.
 * @returns {string} Its path.
 */
export function npmTool(name) {
  setUp('packagers');
  return join(checkout, 'packaging', 'node_modules', '.bin', name);
}

/**
 * @param {string} name
 * @returns {string | undefined}
 */
function findOnPath(name) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

/**
 * @param {string} name
 * @param {string} debianPackage What to install if it is not on the PATH.
 * @returns {string} Its path.
 */
export function systemTool(name, debianPackage) {
  const path = findOnPath(name);
  if (path) return path;
  throw new Error(`${name} is not on the PATH. On Debian: apt-get install ${debianPackage}`);
}

/**
 * @param {string} name A program that Debian lacks, and conda-forge has under the same name.
 * @param {string} version What to install into `.build/` if it is not on the PATH.
 * @returns {string} Its path.
 */
export function condaTool(name, version) {
  const prefix = join(checkout, '.build', `${name}-${version}`);
  const path = findOnPath(name) ?? join(prefix, 'bin', name);
  if (existsSync(path)) return path;
  if (!findOnPath('micromamba')) {
    throw new Error(
      `${name} is not on the PATH, and neither is micromamba, which would install it`,
    );
  }
  const flags = ['--yes', '--prefix', prefix, '--override-channels', '--channel', 'conda-forge'];
  run('micromamba', ['create', ...flags, `${name}=${version}`], { cwd: checkout });
  return path;
}

/** The folder whose `include/node` has the headers of this Node. */
export const nodePrefix = join(process.execPath, '..', '..');
