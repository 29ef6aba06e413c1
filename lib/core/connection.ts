import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { expectNoNul } from '../arguments.js';
import { invalidArgument, typeError } from '../errors.js';
import { Callbacks } from '../extend/callbacks.js';
import type { ReadingDefaults } from '../extend/declaration.js';
import { loadAddon } from '../native/addon.js';
import type { CompiledStatement } from '../native/compiled-statement.js';
import { NativeConnection } from '../native/native-connection.js';
import { MAX_VALUE_BYTES, type Reading, readingOf } from '../native/values.js';
import type { Settings } from './options.js';
import { StatementCache } from './statement-cache.js';

/** An iterator, as its connection sees it. */
export interface OpenIterator {
  /** Ends it as `return` would, except that a later `next` throws `reason()`. */
  interrupt(reason: () => Error): void;
}

/** Adds a function, a table or an extension to the engine's connection. */
type Install = (callbacks: Callbacks, native: NativeConnection) => void;

export const closedError = (): TypeError =>
  typeError('FORKLITE_CLOSED', 'The database connection is not open');

const busyError = (): TypeError =>
  typeError('FORKLITE_BUSY', 'This database connection is busy executing a query');

/** The state behind a `Database`, and the rules for what may be done in each state. */
export class Connection implements ReadingDefaults {
  readonly settings: Settings;
  readonly native: NativeConnection;
  readonly cache: StatementCache;
  readonly callbacks: Callbacks;
  readonly iterators = new Set<OpenIterator>();
  /** The file's full path, or empty if there is no file. */
  readonly path: string;

  /** How new statements and functions read values. */
  reading: Reading;
  /** Advances with each write made while an iterator is open. */
  writesWhileIterating = 0;
  #open = true;
  #unsafe = false;

  constructor(settings: Settings, image: Buffer | undefined) {
    const { filename, readonly, fileMustExist, uri, verbose, timeout } = settings;
    if (!settings.anonymous && !filename.startsWith('file:') && !existsSync(dirname(filename))) {
      throw invalidArgument('Cannot open database because the directory does not exist');
    }
    this.settings = settings;
    this.reading = readingOf(settings.integers, settings.rules);
    this.native = new NativeConnection(loadAddon(settings.nativeBinding), settings.rules);
    this.cache = new StatementCache(this.native);
    this.callbacks = new Callbacks(this.native, this);

    const logs = verbose !== undefined;
    const fields = [filename, readonly, fileMustExist, uri, logs, timeout, MAX_VALUE_BYTES];
    const reply = this.native.call('open', fields);
    this.path = reply.text();
    const writable = reply.flag();
    try {
      if (image !== undefined) this.native.call('deserialize', [readonly, image]);
      if (settings.wal && writable && this.path !== '') this.exec('PRAGMA journal_mode = WAL');
    } catch (error) {
      this.native.call('close');
      throw error;
    }
    // Only now, because a logger may refer to the database that is being constructed.
    this.callbacks.logger = verbose;
  }

  get open(): boolean {
    return this.#open;
  }

  get inTransaction(): boolean {
    return this.open && this.native.inTransaction;
  }

  readingFor(safeIntegers: boolean | undefined): Reading {
    if (safeIntegers === undefined) return this.reading;
    const { integers, rules } = this.settings;
    const otherwise = integers === 'auto' ? 'auto' : 'number';
    return readingOf(safeIntegers ? 'bigint' : otherwise, rules);
  }

  /** Throws inside a callback, unless the connection may be used there. */
  requireNotBusy(): void {
    if (this.native.callbackDepth !== 0 && (!this.settings.reentrant || this.callbacks.exclusive)) {
      throw busyError();
    }
  }

  /** Every use of the engine starts here, and again after any user code has run. */
  requireReady(): void {
    if (!this.#open) throw closedError();
    this.requireNotBusy();
  }

  /** For what may write. */
  requireWritable(): void {
    this.requireReady();
    if (this.iterators.size === 0) return;
    if (!this.settings.reentrant && !this.#unsafe) throw busyError();
    this.writesWhileIterating++;
  }

  /** For what must not happen under a running statement. */
  requireIdle(): void {
    this.requireReady();
    if (this.native.callbackDepth !== 0 || this.iterators.size !== 0) throw busyError();
  }

  exec(script: string): void {
    this.requireWritable();
    expectNoNul(script, 'SQL');
    this.native.exec(script);
  }

  /** Borrows a statement for one execution, on forklite's own behalf. */
  withCompiled<T>(sql: string, use: (compiled: CompiledStatement) => T): T {
    const { cache } = this;
    const entry = cache.borrow(cache.prepare(sql));
    try {
      return use(entry.compiled);
    } finally {
      cache.release(entry);
    }
  }

  /** Runs a statement that has no parameters or results, such as `COMMIT`. */
  control(sql: string): void {
    this.withCompiled(sql, (compiled) => compiled.run([], this.reading));
  }

  register(_key: string, install: Install): void {
    this.requireIdle();
    install(this.callbacks, this.native);
  }

  setUnsafe(unsafe: boolean): void {
    this.#unsafe = unsafe;
    if (this.open) this.native.call('setDefensive', [!unsafe]);
  }

  /** @param force Whether to end open iterators, rather than refuse because of them. */
  close(force: boolean): void {
    if (!this.open) return;
    if (force && this.native.callbackDepth === 0) {
      for (const iterator of this.iterators) iterator.interrupt(closedError);
    }
    this.requireIdle();
    this.native.call('close');
    this.#open = false;
    this.cache.abandon();
  }
}
