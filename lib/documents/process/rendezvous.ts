// Where a store's processes find each other: a private directory beside the database, which holds
// the socket, and the file whose lock makes one process the writer.
import { createHash } from 'node:crypto';
import {
  chmodSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { join } from 'node:path';
import { open } from '../../api.js';
import type { Database } from '../../core/database.js';
import { SqliteError } from '../../errors.js';

/** A socket's path is cut short without a word past this, on macOS, and a little later on Linux. */
const MAX_SOCKET_PATH_BYTES = 103;

export class Rendezvous {
  /** Without symbolic links, so that every name of the file leads here. */
  readonly filename: string;
  readonly #directory: string;

  constructor(filename: string) {
    // Through SQLite, since closing a file behind its back can cost this process its locks.
    open(filename, { wal: false, uri: false }).close();
    this.filename = realpathSync(filename);
    this.#directory = `${this.filename}-writer`;
    mkdirSync(this.#directory, { recursive: true, mode: 0o700 });
    const status = lstatSync(this.#directory);
    if (!status.isDirectory() || status.uid !== (process.geteuid?.() ?? status.uid)) {
      throw new SqliteError(
        `${this.#directory} is not a directory of this process's user. All processes that share a writer have to run as one user`,
        'SQLITE_PERM',
      );
    }
    if ((status.mode & 0o077) !== 0) chmodSync(this.#directory, 0o700);
  }

  /** Makes this process the writer until it closes the result or dies. Undefined if another is. */
  claim(): Database | undefined {
    const lock = open(join(this.#directory, 'lock'), { wal: false, uri: false, timeout: 0 });
    try {
      lock.exec('PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE');
    } catch (error) {
      lock.close();
      if (error instanceof SqliteError && error.code.startsWith('SQLITE_BUSY')) return undefined;
      throw error;
    }
    this.removeSocket();
    return lock;
  }

  /** Only for the holder of the lock. */
  removeSocket(): void {
    rmSync(join(this.#directory, 'socket'), { force: true });
  }

  /** Gives `use` an address of the socket, which is good until its promise settles. */
  async withAddress<T>(use: (address: string) => Promise<T>): Promise<T> {
    if (process.platform === 'win32') {
      return use(
        `\\\\.\\pipe\\forklite-${createHash('sha256').update(this.filename).digest('hex')}`,
      );
    }
    const direct = join(this.#directory, 'socket');
    if (Buffer.byteLength(direct) <= MAX_SOCKET_PATH_BYTES) return use(direct);
    // Not the user's temporary directory, whose path may be long too.
    const shortcut = mkdtempSync('/tmp/forklite-');
    try {
      symlinkSync(this.#directory, join(shortcut, 'to'));
      return await use(join(shortcut, 'to', 'socket'));
    } finally {
      rmSync(shortcut, { recursive: true, force: true });
    }
  }
}
