import { spawnSync } from 'node:child_process';

/** @typedef {{ cwd: string, env?: NodeJS.ProcessEnv }} Place `env` adds to this process's. */

/**
 * Runs a program and returns its standard output. If it fails, throws with all that it printed.
 * @param {string} program
 * @param {string[]} args
 * @param {Place} place
 * @returns {string}
 */
export function run(program, args, { cwd, env }) {
  const { status, signal, error, stdout, stderr } = spawnSync(program, args, {
    cwd,
    env: { ...process.env, ...env },
    // There npm is a batch file.
    shell: process.platform === 'win32' && program === 'npm',
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  if (status === 0) return stdout;
  const output = error?.message ?? stdout + stderr + (signal ?? '');
  throw new Error(`"${program} ${args.join(' ')}" failed in ${cwd}\n${output}`);
}

/**
 * @param {string[]} args
 * @param {Place} place
 */
export const npm = (args, place) => run('npm', args, place);
