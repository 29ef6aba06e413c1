import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { basename, dirname, join } from 'node:path';
import { openStore } from 'forklite/documents';
import { onTestFinished } from 'vitest';
import { isWindows } from './platform';
import { scratchFile } from './scratch';

if (isWindows) {
  const preload = JSON.stringify(join(import.meta.dirname, 'writer-pid.cjs'));
  process.env.NODE_OPTIONS = `${process.env.NODE_OPTIONS ?? ''} --require ${preload}`;
}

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
  if (isWindows) {
    return readdirSync(dirname(file))
      .filter((name) => name.toLowerCase().startsWith(`${basename(file)}-pid-`))
      .map((name) => Number(name.split('-').at(-1)));
  }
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

/** What a writer on Windows has written in place of its socket. */
export function pipeOf(file) {
  const bytes = readFileSync(socketOf(file));
  const address = `\\\\.\\pipe\\forklite-${bytes.toString('hex', 0, 16)}`;
  return { address, password: bytes.subarray(16, 32) };
}

/** A connection that is ready for a client's first message. */
export async function connectToWriter(file) {
  if (!isWindows) return connect(socketOf(file)).on('error', () => {});
  const { address, password } = pipeOf(file);
  const socket = connect(address).on('error', () => {});
  socket.write(password);
  await once(socket, 'data');
  return socket;
}

/** Kills a process that the test has started, unless it has just ended. */
export function kill(pid, signal = 'SIGKILL') {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}
