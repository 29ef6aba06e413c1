// Where a store's processes find each other: a private directory beside the database, which holds
// the socket, and the file whose lock makes one process the writer.

import { existsSync, realpathSync, rmSync, statSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import process from 'node:process';
import { open } from '../../api.js';
import { Privacy } from '../../bridge/protocol.js';
import type { Database } from '../../core/database.js';
import { SqliteError } from '../../errors.js';
import { namedPipe } from './named-pipe.js';
import { makePrivateDirectory, notPrivateError, restrictDirectory } from './private-directory.js';
import { unixSocket } from './unix-socket.js';

/** Processes that start together wait this long for the one that makes the directory private. */
const RESTRICT_TIMEOUT_MS = 1000;

const transport = process.platform === 'win32' ? namedPipe : unixSocket;

const inodeOf = (path: string) =>
  statSync(path, { bigint: true, throwIfNoEntry: false })?.ino.toString(36);

export class Rendezvous {
  /** Without symbolic links, so that every name of the file leads here. */
  readonly filename: string;
  /** A file that replaces another under the same name gets a writer of its own. */
  readonly inode: string;
  readonly #directory: string;
  readonly #socket: string;
  #ownSocket: string | undefined = undefined;

  /** @param inode That of the file which is meant. Without it, the file is created if need be. */
  constructor(filename: string, inode?: string) {
    // Through SQLite, since closing a file behind its back can cost this process its locks.
    if (inode === undefined) open(filename, { wal: false, uri: false }).close();
    this.filename = inode === undefined ? realpathSync(filename) : filename;
    this.inode = inode ?? (inodeOf(this.filename) as string);
    this.requireSameFile();
    this.#directory = `${this.filename}-writer`;
    this.#socket = join(this.#directory, `${this.inode}.socket`);
    this.#requirePrivateDirectory(true);
  }

  /**
   * Whoever can put a socket in the directory gets the documents. So it is made if it is missing, and
   * checked before every use.
   * @param mayRestrict Whether to make an open directory private, rather than refuse it.
   */
  #requirePrivateDirectory(mayRestrict = false): void {
    const directory = this.#directory;
    if (!existsSync(directory)) this.requireSameFile();
    let privacy = makePrivateDirectory(directory);
    if (privacy === Privacy.Open && mayRestrict) {
      this.#restrictDirectory();
      privacy = makePrivateDirectory(directory);
    }
    if (privacy !== Privacy.Private) throw notPrivateError(directory, privacy);
  }

  /** Anybody may have left a socket there, and that can go only while no writer is running. */
  #restrictDirectory(): void {
    if (restrictDirectory === undefined) return;
    const lock = this.claim(RESTRICT_TIMEOUT_MS);
    if (lock === undefined) return;
    try {
      restrictDirectory(this.#directory);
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
  async listen(accept: (socket: Socket) => void): Promise<void> {
    this.#requirePrivateDirectory();
    await transport.listen(this.#socket, accept);
    this.#ownSocket = inodeOf(this.#socket);
  }

  /** If somebody has removed the directory, another writer's may be in its place. */
  removeOwnSocket(): void {
    if (inodeOf(this.#socket) === this.#ownSocket) rmSync(this.#socket, { force: true });
  }

  /** Undefined if no writer is listening. */
  async connect(): Promise<Socket | undefined> {
    this.#requirePrivateDirectory();
    return transport.connect(this.#socket);
  }
}
