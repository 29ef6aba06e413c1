// Says that a database is being migrated, so that other migrators wait for as long as that takes,
// while any other holder of the write lock gets only the usual `timeout`. It is a lock on an empty file
// beside the database, which the system frees if its holder dies.
//
// That each step runs once does not depend on it. The database's own write lock sees to that.
import { rmSync, statSync } from 'node:fs';
import process from 'node:process';
import { SqliteError } from '../errors.js';

interface LockFile {
  readonly discarded: boolean;
  exec(script: string): unknown;
  close(): unknown;
}

/** `Database`, which leads here, and so is passed in. */
export type LockFileConstructor = new (path: string, options?: { timeout: number }) => LockFile;

export const LOCK_POLL_MS = 15;

const heldOnThisThread = new Set<string>();

const identityOf = (path: string) => statSync(path, { bigint: true, throwIfNoEntry: false })?.ino;

function remove(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch {
    // Whoever has it open on Windows removes it in turn.
  }
}

export class MigrationLock {
  readonly #path: string | undefined;
  readonly #Database: LockFileConstructor;
  #file: LockFile | undefined = undefined;

  /** @param database Its absolute path. One in memory needs no lock. */
  constructor(database: string | undefined, DatabaseClass: LockFileConstructor) {
    this.#Database = DatabaseClass;
    this.#path = database ? `${database}-migrate` : undefined;
  }

  /** If so, this thread must not block for it. */
  get isHeldOnThisThread(): boolean {
    return this.#path !== undefined && heldOnThisThread.has(this.#path);
  }

  /** Also true where the file cannot be made, so that the migration goes ahead without it. */
  tryToAcquire(): boolean {
    const path = this.#path;
    if (path === undefined) return true;
    let file: LockFile | undefined;
    try {
      if (identityOf(path) === undefined) new this.#Database(path).close();
      const opened = identityOf(path);
      file = new this.#Database(path, { timeout: 0 });
      file.exec('PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE');
      // The holder before may have removed it, and another waiter made a new one.
      if (opened === undefined || opened !== identityOf(path)) return false;
      [this.#file, file] = [file, undefined];
      heldOnThisThread.add(path);
      return true;
    } catch (error) {
      if (!(error instanceof SqliteError)) throw error;
      return !/^SQLITE_(BUSY|READONLY_DBMOVED|IOERR_FSTAT)/.test(error.code);
    } finally {
      file?.close();
    }
  }

  release(): void {
    const [path, file] = [this.#path, this.#file];
    if (path === undefined || file === undefined) return;
    this.#file = undefined;
    heldOnThisThread.delete(path);
    if (file.discarded) return;
    // Windows removes no file that is open.
    if (process.platform !== 'win32') remove(path);
    file.close();
    if (process.platform === 'win32') remove(path);
  }
}
