import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { root } from '../support/programs';
import { scratchDirectory } from '../support/scratch';

export const MAIN = join(root, 'dist/cli/main.js');

export const hasSqlite3 = spawnSync('sqlite3', ['-version']).status === 0;

function run(command, args, options) {
  const { status, stdout, stderr } = spawnSync(command, args, {
    encoding: 'utf8',
    timeout: 25_000,
    maxBuffer: 1 << 28,
    ...options,
  });
  return { status, stdout, stderr };
}

export const forklite = (args, options = {}) => run(process.execPath, [MAIN, ...args], options);

/** The real shell, without the developer's own `.sqliterc`. */
export const sqlite3 = (args, options = {}) =>
  run('sqlite3', ['-batch', '-init', '/dev/null', ...args], options);

/** Feeds `lines` to the shell, on a database in memory. */
export const script = (lines, options = {}) =>
  forklite([], { input: `${lines.join('\n')}\n`, ...options });

export const success = (stdout) => ({ status: 0, stdout, stderr: '' });

/** A scratch directory with these files in it. */
export function directoryWith(files = {}) {
  const directory = scratchDirectory();
  for (const [name, content] of Object.entries(files))
    writeFileSync(join(directory, name), content);
  return directory;
}

/** Starts the shell, and leaves its standard output for the test to read, or not to. */
export function start(args, nodeFlags = []) {
  const child = spawn(process.execPath, [...nodeFlags, MAIN, ...args]);
  onTestFinished(() => void child.kill('SIGKILL'));
  let stderr = '';
  child.stderr.on('data', (chunk) => (stderr += chunk));
  const ended = once(child, 'close').then(([status, signal]) => ({ status, signal, stderr }));
  return { child, ended };
}
