import { describe, test } from 'vitest';

export const isWindows = process.platform === 'win32';
const isLinux = process.platform === 'linux';
const hasPosixLocks = process.platform === 'darwin' || Boolean(process.env.POSIX_LOCKS);
const isWine = process.env.EMULATOR === 'wine';

/** What a test may need, and whether this platform has it. A test that is skipped names one of these. */
export const has = {
  'POSIX signals': !isWindows,
  'Unix sockets': !isWindows,
  'file modes': !isWindows,
  'removal of open files': !isWindows,
  'symbolic links': !isWine,
  'the sqlite3 shell': !isWindows,
  'named pipes': isWindows,
  '/proc': isLinux,
  fork: isLinux,
  'memory that a fork wipes': isLinux && !hasPosixLocks && process.env.EMULATOR !== 'qemu',
  'a fiber': isLinux || (isWindows && process.arch === 'x64'),
  npm: !isWine,
  // Those were installed for the real system.
  'sqlite-vec': isWine || !process.env.EMULATOR,
  'a build of better-sqlite3 12': !process.env.EMULATOR,
  // Wine 8 refuses an option that it sets on its sockets.
  fetch: !isWine,
  // It reads numbers with a stream, at which glibc's libstdc++ crashes on musl.
  "V8's debugger": process.env.EMULATOR !== 'musl',
  'open-file-description locks': !hasPosixLocks && !isWindows,
  'locks that exclude their own process': !hasPosixLocks,
};

function needing(kind, needs) {
  for (const need of needs) if (!(need in has)) throw new Error(`Unknown need: ${need}`);
  return kind.runIf(needs.every((need) => has[need]));
}

/** `test`, or `test.skip` on a platform that lacks one of these. */
export const testWith = (...needs) => needing(test, needs);
export const describeWith = (...needs) => needing(describe, needs);

/** The `exit` event of a process that has killed itself. Windows has no signals, only statuses. */
export const KILLED_ITSELF = isWindows ? [1, null] : [null, 'SIGKILL'];

/** What to multiply a time limit by. Under Wine each read and write is a message to another process. */
export const SLOWNESS = process.env.EMULATOR ? 6 : 1;
