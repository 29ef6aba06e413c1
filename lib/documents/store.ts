import { resolve } from 'node:path';
import { open } from '../api.js';
import {
  expectInteger,
  expectKey,
  expectKnownOptions,
  expectName,
  expectString,
} from '../arguments.js';
import type { Database } from '../core/database.js';
import { currentGeneration } from '../core/fork.js';
import { invalidArgument, SqliteError, typeError } from '../errors.js';
import { loadAddon } from '../native/addon.js';
import { Load } from '../pool/load.js';
import { forwardProxies, markHandle } from '../proxies.js';
import { Collection } from './collection.js';
import { SAME_JSON, sameJson } from './filter.js';
import type { Operation } from './operations.js';
import { ProcessWriter } from './process/client.js';
import { Reader } from './reader.js';
import type { Row } from './steps.js';
import { ThreadWriter } from './thread-writer.js';
import type { Writer, WriterSettings } from './writer.js';

/** Options for `openStore`. */
export interface StoreOptions {
  /** A thread of this process, by default, or one process for all that open the store. */
  writer?: 'thread' | 'process';
  /** With `'normal'`, the last commits may not survive a power cut. Default: `'full'`. */
  synchronous?: 'full' | 'normal';
  /** How long a write waits for another program's lock, in milliseconds. Default: 5000. */
  timeout?: number;
  /** How many writes may be unfinished before the next is refused. Default: 100,000. */
  maxQueue?: number;
}

const WRITERS: Record<string, (settings: WriterSettings) => Promise<Writer>> = {
  thread: ThreadWriter.open,
  process: ProcessWriter.open,
};

/** Collections of JSON documents in one file. */
export class Store implements AsyncDisposable {
  readonly #db: Database;
  readonly #writer: Writer;
  readonly #load: Load;
  readonly #addon = loadAddon(undefined);
  readonly #generation = currentGeneration(this.#addon);
  #closing: Promise<void> | undefined = undefined;

  /** @internal */
  constructor(db: Database, writer: Writer, maxQueue: number) {
    this.#db = db;
    this.#writer = writer;
    this.#load = new Load(maxQueue, 'store');
    markHandle(this);
  }

  /** Any string is a name. The collection's table is made by its first write. */
  collection<Data = Record<string, unknown>>(name: string): Collection<Data> {
    expectString(name, 'first');
    return new Collection(name, new Reader(this.#db, name), (operation) => this.#write(operation));
  }

  /** Refuses new writes, and finishes those that are pending. */
  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  get #inherited(): boolean {
    return this.#addon.generationWord[0] !== this.#generation;
  }

  async #write(operation: Operation): Promise<Row[]> {
    if (this.#closing !== undefined) throw typeError('FORKLITE_CLOSED', 'The store is closed');
    if (this.#inherited) {
      throw new SqliteError(
        'This process was forked after the store was opened, and can only read it',
        'FORKLITE_DISCARDED',
      );
    }
    this.#load.add();
    try {
      return await this.#writer.write(operation);
    } finally {
      this.#load.remove();
    }
  }

  async #close(): Promise<void> {
    if (!this.#inherited) await this.#load.idle();
    // The reader first, so that the writer can fold the log into the database.
    this.#db.close();
    if (!this.#inherited) await this.#writer.close();
  }
}

forwardProxies(Store);

/** Opens a store, and creates its file if need be. */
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
    return new Store(
      db.function(SAME_JSON, { deterministic: true, directOnly: true }, sameJson),
      writer,
      maxQueue,
    );
  } catch (error) {
    await writer.close();
    throw error;
  }
}
