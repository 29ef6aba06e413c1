import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';

export const root = join(import.meta.dirname, '..', '..');
export const fixture = (name) => join(root, 'test/fixtures/build/Release', `${name}.node`);

/** Source that calls `main(forklite, ...args)`. `main` can use nothing from the scope it is in. */
export const sourceOf = (main, args) =>
  `(${main})(require(${JSON.stringify(root)}), ...${JSON.stringify(args)})`;

/** Runs `main` in a new Node process, to its end. */
export function runProgram(main, args = [], flags = []) {
  const { status, signal, stdout, stderr } = spawnSync(
    process.execPath,
    [...flags, '-e', sourceOf(main, args)],
    { encoding: 'utf8', timeout: 25_000, cwd: root },
  );
  return { status, signal, stdout: stdout.trim(), stderr };
}

export const startWorker = (main, args = []) => new Worker(sourceOf(main, args), { eval: true });
