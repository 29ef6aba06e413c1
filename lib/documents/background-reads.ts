import { statSync } from 'node:fs';
import { type BackupOptions, type BackupProgress, planBackup } from '../core/data/backup.js';
import { SqliteError } from '../errors.js';
import { openPool, type Pool } from '../pool/pool.js';
import type { LiveQuery } from '../pool/watch/live-query.js';
import { absolutePath } from '../runtime/paths.js';
import type { Document } from './document.js';
import { SAME_JSON_DEFINITION } from './filter.js';
import type { Selection } from './reader.js';
import type { WriterSettings } from './writer.js';

const inodeOf = (path: string) => statSync(path, { bigint: true, throwIfNoEntry: false })?.ino;

/** A store's live queries and backups, which read on threads that are started when they are needed. */
export class BackgroundReads {
  readonly #settings: WriterSettings;
  readonly #inode: bigint | undefined;
  /** That of all live queries. */
  #pool: Promise<Pool> | undefined = undefined;
  #closed = false;

  constructor(settings: WriterSettings) {
    this.#settings = settings;
    this.#inode = inodeOf(settings.filename);
  }

  watch<Data>(
    collection: string,
    selection: Selection,
    signal: AbortSignal | undefined,
  ): LiveQuery<Document<Data>[]> {
    const { watchDocuments }: typeof import('./watch.js') = require('./watch.js');
    return watchDocuments(() => this.#poolForWatches(), collection, selection, signal);
  }

  /** On a pool of its own, since it may hold a snapshot, in which live queries would see no commit. */
  async backup(destination: string, options: BackupOptions): Promise<BackupProgress> {
    // The path is checked and resolved now, before the working directory can change.
    const target = absolutePath(planBackup(destination, options, 0).filename);
    const pool = await this.#open();
    try {
      return await pool.backup(target, options);
    } finally {
      await pool.close();
    }
  }

  /** Ends the live queries. */
  async close(): Promise<void> {
    this.#closed = true;
    const pool = await this.#pool?.catch(() => undefined);
    await pool?.close();
  }

  /** Undefined once the store is closing. */
  async #poolForWatches(): Promise<Pool | undefined> {
    if (this.#closed) return undefined;
    this.#pool ??= this.#open().then(
      async (pool) => {
        await pool.function(...SAME_JSON_DEFINITION);
        return pool;
      },
      (error) => {
        this.#pool = undefined;
        throw error;
      },
    );
    const pool = await this.#pool;
    return this.#closed ? undefined : pool;
  }

  async #open(): Promise<Pool> {
    const { filename, timeout } = this.#settings;
    if (inodeOf(filename) !== this.#inode) {
      throw new SqliteError(
        `${filename} has been removed or replaced since the store was opened`,
        'SQLITE_READONLY_DBMOVED',
      );
    }
    return await openPool(filename, { readonly: true, readers: 0, uri: false, timeout });
  }
}
