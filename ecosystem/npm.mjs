import { spawnSync } from 'node:child_process';

/**
 * Runs npm and returns what it printed. Throws if it fails.
 * @param {string} cwd
 * @param {string[]} args
 * @returns {string}
 */
export function npm(cwd, ...args) {
  const shell = process.platform === 'win32';
  const { status, error, stdout, stderr } = spawnSync('npm', args, {
    cwd,
    shell,
    encoding: 'utf8',
  });
  if (status === 0) return stdout;
  throw new Error(`"npm ${args.join(' ')}" failed in ${cwd}\n${error?.message ?? stdout + stderr}`);
}
