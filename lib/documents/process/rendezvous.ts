// Where a store's processes find each other: a private directory beside the database, which holds
// the socket, and the file whose lock makes one process the writer.

import { Buffer } from 'node:buffer';
import { createHash } from 'node:crypto';
import {
  chmodSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  rmSync,
  type Stats,
  statSync,
  symlinkSync,
} from 'node:fs';
import type { Server } from 'node:net';
import { join } from 'node:path';
import process from 'node:process';
import { open } from '../../api.js';
import type { Database } from '../../core/database.js';
import { SqliteError } from '../../errors.js';

/** A socket's path is cut short without a word past this, on macOS, and a little later on Linux. */
const MAX_SOCKET_PATH_BYTES = 103;

/** Processes that start together wait this long for the one that makes the directory private. */
const RESTRICT_TIMEOUT_MS = 1000;

/** Windows has no such modes. */
const isPrivate = ({ mode }: Stats) => (mode & 0o077) === 0 || process.platform === 'win32';

const inodeOf = (path: string) =>
  statSync(path, { bigint: true, throwIfNoEntry: false })?.ino.toString(36);

export class Rendezvous {
  /** Without symbolic links, so that every name of the file leads here. */
  readonly filename: string;
  /** A file that replaces another under the same name gets a writer of its own. */
  readonly inode: string;
  readonly #directory: string;
  readonly #socketName: string;
  #ownSocket: string | undefined = undefined;

  /** @param inode That of the file which is meant. Without it, the file is created if need be. */
  constructor(filename: string, inode?: string) {
    // Through SQLite, since closing a file behind its back can cost this process its locks.
    if (inode === undefined) open(filename, { wal: false, uri: false }).close();
    this.filename = inode === undefined ? realpathSync(filename) : filename;
    this.inode = inode ?? (inodeOf(this.filename) as string);
    this.requireSameFile();
    this.#socketName = `${this.inode}.socket`;
    this.#directory = `${this.filename}-writer`;
    this.#requirePrivateDirectory(true);
  }

  /**
   * Whoever can put a socket in the directory gets the documents. So it is made if it is missing, and
   * checked before every use.
   * @param mayRestrict Whether to make an open directory private, rather than refuse it.
   */
  #requirePrivateDirectory(mayRestrict = false): void {
    const directory = this.#directory;
    if (lstatSync(directory, { throwIfNoEntry: false }) === undefined) {
      this.requireSameFile();
      mkdirSync(directory, { recursive: true, mode: 0o700 });
    }
    const status = lstatSync(directory);
    if (!status.isDirectory() || status.uid !== (process.geteuid?.() ?? status.uid)) {
      throw new SqliteError(
        `${directory} is not a directory of this process's user. All processes that share a writer have to run as one user`,
        'SQLITE_PERM',
      );
    }
    if (isPrivate(status)) return;
    if (mayRestrict) this.#restrictDirectory();
    if (isPrivate(lstatSync(directory))) return;
    throw new SqliteError(
      `${directory} is not private: other users can reach it. Remove it, or set its mode to 700`,
      'SQLITE_PERM',
    );
  }

  /** Anybody may have left a socket there, and that can go only while no writer is running. */
  #restrictDirectory(): void {
    const lock = this.claim(RESTRICT_TIMEOUT_MS);
    if (lock === undefined) return;
    try {
      chmodSync(this.#directory, 0o700);
      rmSync(this.#socket, { force: true });
    } finally {
      lock.close();
    }
  }

  requireSameFile(): void {
    if (inodeOf(this.filename) === this.inode) return;
    throw new SqliteError(
      `${this.filename} has been removed or replaced since the store was opened`,
      'SQLITE_READONLY_DBMOVED',
    );
  }

  /** Makes this process the writer until it closes the result or dies. Undefined if another is. */
  claim(timeout = 0): Database | undefined {
    const lock = open(join(this.#directory, `${this.inode}.lock`), {
      wal: false,
      uri: false,
      timeout,
    });
    try {
      lock.exec('PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE');
    } catch (error) {
      lock.close();
      if (error instanceof SqliteError && error.code.startsWith('SQLITE_BUSY')) return undefined;
      throw error;
    }
    rmSync(this.#socket, { force: true });
    return lock;
  }

  /** Only for the holder of the lock. */
  async listen(server: Server): Promise<void> {
    await this.withAddress(
      (address) =>
        new Promise<void>((resolve, reject) => server.on('error', reject).listen(address, resolve)),
    );
    this.#ownSocket = inodeOf(this.#socket);
  }

  /** If somebody has removed the directory, another writer's may be in its place. */
  removeOwnSocket(): void {
    if (inodeOf(this.#socket) === this.#ownSocket) rmSync(this.#socket, { force: true });
  }

  get #socket(): string {
    return join(this.#directory, this.#socketName);
  }

  /** Gives `use` an address of the socket, which is good until its promise settles. */
  async withAddress<T>(use: (address: string) => Promise<T>): Promise<T> {
    this.#requirePrivateDirectory();
    if (process.platform === 'win32') {
      return use(
        `\\\\.\\pipe\\forklite-${createHash('sha256').update(this.#socket).digest('hex')}`,
      );
    }
    if (Buffer.byteLength(this.#socket) <= MAX_SOCKET_PATH_BYTES) return use(this.#socket);
    // Not the user's temporary directory, whose path may be long too.
    const shortcut = mkdtempSync('/tmp/forklite-');
    try {
      symlinkSync(this.#directory, join(shortcut, 'to'));
      return await use(join(shortcut, 'to', this.#socketName));
    } finally {
      rmSync(shortcut, { recursive: true, force: true });
    }
  }
}
