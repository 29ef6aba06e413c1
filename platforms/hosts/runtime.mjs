import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { npm } from '../../scripts/command.mjs';
import { checkout } from '../../scripts/pack.mjs';

/**
 * Installs an npm package that carries another platform's Node.
 * @param {string} name
 * @param {string} version
 * @returns {string} Its folder.
 */
export function installRuntime(name, version) {
  const prefix = join(checkout, '.build', 'runtimes', `${name.replace(/\W/g, '-')}-${version}`);
  const folder = join(prefix, 'node_modules', name);
  if (existsSync(folder)) return folder;
  console.error(`Installing ${name}...`);
  // Without --force, npm refuses a package for another platform.
  const flags = ['--prefix', prefix, '--ignore-scripts', '--force'];
  npm(['install', ...flags, `${name}@${version}`], { cwd: checkout });
  return folder;
}
