import { spawn, spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { expect, onTestFinished } from 'vitest';
import { SLOWNESS } from './platform';

export const root = join(import.meta.dirname, '..', '..');

/** The binary that forklite loads. */
export function addonPath() {
  const require = createRequire(import.meta.url);
  const { candidatesIn } = require('../../dist/bridge/addon-path.js');
  const [first] = candidatesIn(process.env.FORKLITE_PREBUILD || root);
  // The sanitizers' builds are debug builds, which only node-gyp-build looks for.
  return first?.path ?? require('node-gyp-build').path(root);
}

export const fixture = (name) => join(root, 'test/fixtures/build/Release', `${name}.node`);

/** Source that calls `main(forklite, ...args)`. `main` can use nothing from the scope it is in. */
export const sourceOf = (main, args) =>
  `(${main})(require(${JSON.stringify(root)}), ...${JSON.stringify(args)})`;

/** Runs `main` in a new Node process, to its end. */
export function runProgram(main, args = [], flags = []) {
  const { status, signal, stdout, stderr } = spawnSync(
    process.execPath,
    [...flags, '-e', sourceOf(main, args)],
    { encoding: 'utf8', timeout: 25_000 * SLOWNESS, cwd: root },
  );
  return { status, signal, stdout: stdout.trim(), stderr };
}

export const startWorker = (main, args = []) => new Worker(sourceOf(main, args), { eval: true });

/** Starts `main` in a new Node process, which is killed when the test ends. */
export function startProgram(main, args = [], flags = []) {
  const child = spawn(process.execPath, [...flags, '-e', sourceOf(main, args)], {
    cwd: root,
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

/**
 * Runs `main(forklite, forking, ...args)` in a process that can fork. Returns what it and its
 * descendants reported, and forklite's warnings. Anything else on stderr fails the test.
 */
export function runForking(main, args = []) {
  const forking = JSON.stringify(join(root, 'test/support/forking.cjs'));
  const { status, signal, stdout, stderr } = runProgram(
    `(forklite, ...args) => (${main})(forklite, require(${forking}), ...args)`,
    args,
    ['--single-threaded', '--expose-gc'],
  );
  const lines = stderr.split('\n').filter(Boolean);
  const warnings = lines.filter((line) => line.startsWith('forklite warning'));
  expect(lines).toEqual(warnings);
  const reports = stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  return { ending: signal ?? status, facts: Object.assign({}, ...reports), warnings };
}
