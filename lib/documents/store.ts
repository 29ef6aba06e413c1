import { resolve } from 'node:path';
import { open } from '../api.js';
import {
  expectInteger,
  expectKey,
  expectKnownOptions,
  expectName,
  expectString,
} from '../arguments.js';
import { loadAddon } from '../bridge/addon.js';
import type { BackupOptions, BackupProgress } from '../core/data/backup.js';
import type { Database } from '../core/database.js';
import { currentGeneration } from '../core/fork.js';
import { invalidArgument, SqliteError, typeError } from '../errors.js';
import { Load } from '../pool/load.js';
import { forwardProxies, markHandle } from '../runtime/proxies.js';
import { BackgroundReads } from './background-reads.js';
import { type Backend, Collection } from './collection.js';
import { explainOwnLock } from './enclosing-transaction.js';
import { SAME_JSON_DEFINITION } from './filter.js';
import { hasIndex } from './indexes.js';
import type { Operation } from './operations.js';
import { PreparedWrite } from './prepared-writes.js';
import { ProcessWriter } from './process/client.js';
import { Reader } from './reader.js';
import type { Row } from './steps.js';
import { ThreadWriter } from './thread-writer.js';
import { requireSize } from './write-arguments.js';
import type { Writer, WriterSettings } from './writer.js';

/** Options for `openStore`. */
export interface StoreOptions {
  /**
   * Where writes are made: on a thread of this process, or in one process for all that open the
   * store. Default: `'thread'`.
   */
  writer?: 'thread' | 'process';
  /**
   * How durable a commit is. With `'normal'`, the last commits may not survive a power cut.
   * Default: `'full'`.
   */
  synchronous?: 'full' | 'normal';
  /** How long a write waits for another program's lock, in milliseconds. Default: 5000. */
  timeout?: number;
  /** How many writes may be unfinished before the next is refused. Default: 100,000. */
  maxQueue?: number;
}

/** What each of a batch's writes resolves with. */
type BatchResults<Writes> = {
  -readonly [Index in keyof Writes]: Writes[Index] extends PreparedWrite<infer Result>
    ? Result
    : never;
};

const WRITERS: Record<string, (settings: WriterSettings) => Promise<Writer>> = {
  thread: ThreadWriter.open,
  process: ProcessWriter.open,
};

/** Collections of JSON documents in one file. */
export class Store implements AsyncDisposable {
  readonly #db: Database;
  readonly #writer: Writer;
  readonly #load: Load;
  readonly #background: BackgroundReads;
  readonly #filename: string;
  readonly #backend: Backend = {
    write: (operation) => this.#write(operation),
    watch: (collection, selection, signal) => {
      this.#requireUsable();
      return this.#background.watch(collection, selection, signal);
    },
  };
  readonly #addon = loadAddon(undefined);
  readonly #generation = currentGeneration(this.#addon);
  #closing: Promise<void> | undefined = undefined;

  /** @internal */
  constructor(db: Database, writer: Writer, settings: WriterSettings, maxQueue: number) {
    this.#db = db;
    this.#writer = writer;
    this.#load = new Load(maxQueue, 'store');
    this.#background = new BackgroundReads(settings);
    this.#filename = settings.filename;
    markHandle(this);
  }

  /**
   * Returns the collection of this name, which can be any string. Its table is made by its first
   * write.
   * @example
   * const notes = store.collection<{ text: string }>('notes');
   */
  collection<Data = Record<string, unknown>>(name: string): Collection<Data> {
    expectString(name, 'first');
    return new Collection(name, new Reader(this.#db, name), this.#backend);
  }

  /**
   * Makes several writes, to any of the store's collections, in order and in one transaction, and
   * resolves with their results. If one fails, none is made, and the error's `index` names that one.
   * @param writes Each comes from a collection's `prepare`.
   * @example
   * const [order] = await store.batch([
   *   orders.prepare.save({ data: { item: item.id } }),
   *   items.prepare.update(item, { stock: increment(-1) }, { ifUnchanged: true }),
   * ]);
   */
  async batch<const Writes extends readonly PreparedWrite<unknown>[]>(
    writes: Writes,
  ): Promise<BatchResults<Writes>> {
    if (!Array.isArray(writes))
      throw invalidArgument('Expected first argument to be an array of prepared writes');
    const plans = Array.from(writes, (write) => PreparedWrite.planOf(write, this.#backend));
    const operations = plans.map(({ operation }) => operation);
    requireSize(operations);
    const results = await this.#write({ kind: 'batch', operations });
    return plans.map(({ resultOf }, index) => resultOf(results[index].rows as Row[])) as never;
  }

  /**
   * Copies the store's file while it stays in use, without blocking this thread. The copy is of one
   * moment, and has every write that had resolved before the call.
   * @example await store.backup('backups/library.db', { signal: AbortSignal.timeout(60_000) })
   */
  async backup(
    destination: string,
    options?: Omit<BackupOptions, 'attached'>,
  ): Promise<BackupProgress> {
    this.#requireUsable();
    const given = expectKnownOptions(options, 'second', ['signal', 'onProgress', 'progress']);
    this.#load.add();
    try {
      return await this.#background.backup(destination, given);
    } finally {
      this.#load.remove();
    }
  }

  /**
   * Closes the store. It refuses new writes, ends live queries, and finishes the writes and backups
   * that are pending.
   */
  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  /** Closes the store at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  get #inherited(): boolean {
    return this.#addon.generationWord[0] !== this.#generation;
  }

  #requireUsable(): void {
    if (this.#closing !== undefined) throw typeError('FORKLITE_CLOSED', 'The store is closed');
    if (this.#inherited) {
      throw new SqliteError(
        'This process was forked after the store was opened, and can only read it, without watch() or backup()',
        'FORKLITE_DISCARDED',
      );
    }
  }

  async #write(operation: Operation): Promise<Row[]> {
    this.#requireUsable();
    // Each worker asks for its indexes as it starts, and must not need the write lock for that.
    const isNeedless =
      operation.kind === 'index' && this.#load.pending === 0 && hasIndex(this.#db, operation);
    if (isNeedless) return [];
    this.#load.add();
    try {
      return await this.#writer.write(operation);
    } catch (error) {
      throw explainOwnLock(error, this.#filename);
    } finally {
      this.#load.remove();
    }
  }

  async #close(): Promise<void> {
    if (!this.#inherited) await Promise.all([this.#background.close(), this.#load.idle()]);
    // The readers first, so that the writer can fold the log into the database.
    this.#db.close();
    if (!this.#inherited) await this.#writer.close();
  }
}

forwardProxies(Store);

/**
 * Opens a store of JSON documents, and creates its file if it is missing.
 * @example
 * const store = await openStore('library.db');
 * await store.collection('books').save({ data: { title: 'Notes' } });
 */
export async function openStore(path: string, given?: StoreOptions): Promise<Store> {
  expectName(path, 'first', "A store's path");
  if (path === ':memory:')
    throw invalidArgument('A store needs a file, which its reader and its writer share');
  const options = expectKnownOptions(given, 'second', [
    'writer',
    'synchronous',
    'timeout',
    'maxQueue',
  ]);
  const openWriter = expectKey(WRITERS, options.writer ?? 'thread', 'a kind of writer');
  const maxQueue = expectInteger(options.maxQueue ?? 100_000, 'the "maxQueue" option', 1);
  const settings = {
    filename: resolve(path),
    synchronous: expectKey(
      { full: 'full', normal: 'normal' } as const,
      options.synchronous ?? 'full',
      'a "synchronous" setting',
    ),
    timeout: expectInteger(options.timeout ?? 5000, 'the "timeout" option'),
  };
  const writer = await openWriter(settings);
  try {
    const db = open(settings.filename, { readonly: true, uri: false, timeout: settings.timeout });
    return new Store(db.function(...SAME_JSON_DEFINITION), writer, settings, maxQueue);
  } catch (error) {
    await writer.close();
    throw error;
  }
}
