import assert from 'node:assert/strict';
import { copyFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { npm, run } from '../scripts/command.mjs';

/** @typedef {import('../scripts/command.mjs').Place} Place */

export const MAIN_JOB = 'main-job.mjs';

/**
 * Writes an application that depends on forklite, and installs nothing.
 * @param {string} directory
 * @param {string} specifier What its package.json asks for.
 */
export function createApplication(directory, specifier) {
  const manifest = { name: 'application', private: true, dependencies: { forklite: specifier } };
  mkdirSync(directory, { recursive: true });
  writeFileSync(join(directory, 'package.json'), JSON.stringify(manifest));
  copyFileSync(new URL(MAIN_JOB, import.meta.url), join(directory, MAIN_JOB));
}

/**
 * Writes the application and installs it with npm.
 * @param {string} specifier
 * @param {Place & { scripts?: boolean }} options `scripts` runs install scripts.
 */
export function installApplication(specifier, { scripts = false, ...place }) {
  createApplication(place.cwd, specifier);
  npm(['install', '--prefer-offline', `--ignore-scripts=${!scripts}`], place);
}

/** @param {string} directory */
export const wasCompiled = (directory) =>
  existsSync(join(directory, 'node_modules/forklite/build/Release/forklite.node'));

/**
 * @param {Place} place
 * @param {string[]} command
 */
export function runMainJob(place, [program, ...args] = [process.execPath, MAIN_JOB]) {
  // A promise that never settles also ends the process with status 0.
  assert.equal(run(program, args, place).trim(), 'The main job is done');
}

/**
 * Runs the `forklite` command through the link that the package manager made.
 * @param {Place} place
 */
export function runShell(place) {
  const shell = join(place.cwd, 'node_modules', '.bin', 'forklite');
  const args = [':memory:', 'select 6 * 7'];
  // On Windows the link is a batch file, which npm knows how to start.
  const output =
    process.platform === 'win32'
      ? npm(['exec', '--no', '--', 'forklite', ...args.map((each) => `"${each}"`)], place)
      : run(shell, args, place);
  assert.equal(output.trim(), '42');
}
