import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { openStore } from 'forklite/documents';
import { onTestFinished } from 'vitest';
import { scratchFile } from './scratch';

/** `openStore()`, on a new file unless one is named. */
export async function stored(options = {}, file = scratchFile()) {
  const store = await openStore(file, { synchronous: 'normal', ...options });
  onTestFinished(() => store.close());
  return { store, file };
}

/** A collection that holds these values, with ids from 1 on. */
export async function holding(values, options = {}) {
  const { store, file } = await stored(options);
  const collection = store.collection('things');
  await collection.saveMany(values.map((data) => ({ data })));
  return Object.assign(collection, { file });
}

export const idsOf = (documents) => documents.map(({ id }) => id);

/** The processes that are, or are trying to be, the writer of this file. */
export function writersOf(file) {
  // With AddressSanitizer preloaded, ps deadlocks as it starts.
  const env = { ...process.env, LD_PRELOAD: undefined };
  const { stdout } = spawnSync('ps', ['-e', '-ww', '-o', 'pid=,args='], { encoding: 'utf8', env });
  return stdout
    .split('\n')
    .filter(
      (line) =>
        line.includes(file) &&
        /forklite writer|process.main\.js/.test(line) &&
        !line.includes(' -e '),
    )
    .map((line) => Number.parseInt(line, 10));
}

export const socketOf = (file) =>
  `${file}-writer/${statSync(file, { bigint: true }).ino.toString(36)}.socket`;

/** Kills a process that the test has started, unless it has just ended. */
export function kill(pid, signal = 'SIGKILL') {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}
