import type { Batch, RowFormat } from '../bridge/compiled-statement.js';
import { typeError } from '../errors.js';
import { hideFromInspection, itself, targetOf } from '../runtime/proxies.js';
import type { CachedStatement } from './cached-statement.js';
import type { Connection } from './connection.js';
import type { OpenIterator } from './connection-lifetime.js';
import type { Conversion, RowConverter } from './conversion.js';
import { beginQuery, queries } from './diagnostics.js';
import type { Link } from './link.js';
import type { Statement } from './statement.js';
import type { CacheEntry } from './statement-cache.js';

/** Finding out whether a statement can be read ahead costs more than a few rows do. */
const SINGLE_ROWS = 4;
const MAX_BATCH_ROWS = 256;

export const statementBusyError = (): TypeError =>
  typeError('FORKLITE_BUSY', 'This statement is busy executing a query');

/**
 * An iterator over the rows of one run of a statement. Until it ends, it keeps the statement busy
 * and may hold a read lock. Where that is safe, it reads ahead by as many rows as it has already
 * given.
 */
export class StatementIterator<Row = unknown> implements IterableIterator<Row>, Disposable {
  /** The statement that is being iterated. */
  readonly statement: Statement<unknown[], Row>;
  /** @internal */
  readonly [itself]: unknown = this;

  readonly #connection: Connection;
  readonly #link: Link;
  readonly #format: RowFormat;
  readonly #conversion: Conversion | undefined;
  readonly #handle: OpenIterator;
  readonly #onEnd: (failure: Batch['failure']) => void;
  readonly #publish: ((failure: Batch['failure']) => void) | undefined;
  /** Undefined once the iterator has ended. */
  #entry: CacheEntry | undefined;
  #batch: Batch = { rows: [], more: true, slow: false, failure: undefined };
  #index = 0;
  /** Rows fetched since the start, or since they last came slowly. */
  #streak = 0;
  #fetched = 0;
  #running = false;
  #convert: RowConverter | undefined = undefined;
  #interruption: (() => Error) | undefined = undefined;

  /**
   * Takes over an execution that `cached` has just borrowed a program for. If the values are refused,
   * it gives that back and throws.
   * @internal
   */
  constructor(
    statement: Statement<unknown[], Row>,
    { connection, entry }: CachedStatement,
    values: readonly unknown[],
    format: RowFormat,
    conversion: Conversion | undefined,
    onEnd: (failure: Batch['failure']) => void,
  ) {
    try {
      entry.compiled.bind(values);
    } catch (error) {
      connection.link.cache.release(entry);
      throw error;
    }
    const publish = queries.hasSubscribers
      ? beginQuery(connection.database, entry.compiled.sql, values)
      : undefined;
    this.statement = statement;
    this.#connection = connection;
    this.#link = connection.link;
    this.#entry = entry;
    this.#format = format;
    this.#conversion = conversion;
    this.#onEnd = onEnd;
    this.#publish = publish;
    this.#handle = {
      interrupt: (reason) => {
        if (this.#running && !this.#link.native.gone) throw statementBusyError();
        this.#interruption = reason;
        this.#end();
      },
      cancel: (reason) => this.#cancel(reason),
      makeWayForWrite: () => this.#makeWayForWrite(),
    };
    connection.iterators.add(this.#handle);
  }

  /** @internal */
  static handleOf(iterator: StatementIterator): OpenIterator {
    return iterator.#handle;
  }

  /** Returns the next row, or says that the iteration is done. */
  next(): IteratorResult<Row, undefined> {
    const self = this[itself] === this ? this : targetOf(this);
    const { rows } = self.#batch;
    if (self.#index < rows.length) {
      self.#connection.requireReady();
      // That may have ended this iterator.
      if (rows === self.#batch.rows) {
        const row = rows[self.#index++];
        return {
          value: (self.#convert === undefined ? row : self.#converted(row)) as Row,
          done: false,
        };
      }
    }
    return self.#nextBatch();
  }

  /** Ends the iteration early. A `for...of` loop does this by itself. */
  return(): IteratorResult<Row, undefined> {
    const self = this[itself] === this ? this : targetOf(this);
    self.#connection.noticeFork();
    self.#connection.requireNotBusy();
    if (self.#running) throw statementBusyError();
    self.#interruption = undefined;
    self.#end();
    return { value: undefined, done: true };
  }

  /** Returns the iterator itself, so that `for...of` can use it. */
  [Symbol.iterator](): this {
    return this;
  }

  /** Ends the iteration at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.return();
  }

  #nextBatch(): IteratorResult<Row, undefined> {
    this.#connection.noticeFork();
    if (this.#interruption !== undefined) throw this.#interruption();
    const entry = this.#entry;
    if (entry === undefined) return this.return();
    const connection = this.#connection;
    connection.requireReady();
    if (this.#running) throw statementBusyError();

    if (this.#batch.more && this.#batch.failure === undefined) {
      if (this.#fetched === 0 && !entry.compiled.readonly) this.#prepareToWrite();
      this.#batch = this.#fetch(entry, this.#streak < SINGLE_ROWS ? 1 : this.#streak);
      this.#index = 0;
      if (this.#batch.rows.length > 0) {
        // Left unfinished, a write would keep the statement that has called back from ending.
        if (!entry.compiled.readonly && this.#link.native.callbackDepth > 0)
          this.#makeWayForWrite();
        this.#convert ??= this.#conversion?.forRows(entry.compiled.shape, this.#format.mode);
        return this.next();
      }
    }
    const { failure } = this.#batch;
    this.#end();
    if (failure !== undefined) throw failure.error;
    return { value: undefined, done: true };
  }

  #prepareToWrite(): void {
    try {
      this.#connection.requireTransactionIntact();
    } catch (error) {
      this.#batch.failure = { error };
      this.#end();
    }
    this.#connection.prepareToWrite();
  }

  /** A loop does not end an iterator whose `next` throws, so this does. */
  #converted(row: unknown): unknown {
    try {
      return this.#convert?.(row);
    } catch (error) {
      if (this.#batch.failure === undefined) this.#batch.failure = { error };
      this.#end();
      throw error;
    }
  }

  /** The engine stops one that is running, and one that writes has made its changes. */
  #cancel(reason: () => Error): void {
    if (this.#running || !this.#entry?.compiled.readonly) return;
    this.#batch = { ...this.#batch, rows: [], failure: { error: reason() } };
  }

  #fetch({ compiled }: CacheEntry, limit: number): Batch {
    this.#running = true;
    try {
      const batch = compiled.readAhead(limit, this.#connection.writesWhileIterating, this.#format);
      this.#fetched += batch.rows.length;
      this.#streak = batch.slow ? 0 : Math.min(this.#streak + batch.rows.length, MAX_BATCH_ROWS);
      return batch;
    } finally {
      this.#running = false;
    }
  }

  #makeWayForWrite(): void {
    const entry = this.#entry;
    const batch = this.#batch;
    if (entry === undefined || entry.compiled.readonly || this.#fetched === 0 || this.#running)
      return;
    // SQLite commits nothing while a write is unfinished, not even another statement's work.
    while (batch.more && batch.failure === undefined) {
      const { rows, more, failure } = this.#fetch(entry, 1);
      batch.rows.push(...rows);
      Object.assign(batch, { more, failure });
    }
    if (batch.more) entry.compiled.reset();
    batch.more = false;
  }

  #end(): void {
    const entry = this.#entry;
    if (entry === undefined) return;
    const { more, failure } = this.#batch;
    this.#entry = undefined;
    this.#batch = { rows: [], more: false, slow: false, failure: undefined };
    try {
      if (more) entry.compiled.reset();
    } finally {
      this.#connection.iterators.delete(this.#handle);
      this.#link.cache.release(entry);
      this.#onEnd(failure);
      this.#publish?.(failure);
    }
    // A write that has failed must not pass for one that was merely cut short.
    if (failure !== undefined && !entry.compiled.readonly && !this.#link.native.gone)
      throw failure.error;
  }
}

hideFromInspection(StatementIterator);

// This brings `map`, `take`, `toArray` and the rest, on versions of Node that have them.
Object.setPrototypeOf(
  StatementIterator.prototype,
  Object.getPrototypeOf(Object.getPrototypeOf([][Symbol.iterator]())),
);
