import type { Buffer } from 'node:buffer';
import type { Readable, Writable } from 'node:stream';
import {
  booleanOption,
  expectInteger,
  expectKnownOptions,
  expectName,
  expectOptions,
  schemaOption,
} from '../../arguments.js';
import { expectBytes, sizeOf } from '../../bridge/bytes.js';
import type { NativeConnection } from '../../bridge/native-connection.js';
import type { Field } from '../../bridge/port.js';
import { invalidArgument, rangeError, SqliteError, typeError } from '../../errors.js';
import { asRowid } from '../../extend/table-scan.js';
import { forwardProxies, markHandle } from '../../runtime/proxies.js';
import type { Connection } from '../connection.js';
import type { OpenBlob } from '../connection-lifetime.js';
import type { Link } from '../link.js';
import { type BlobStreamOptions, readStream, writeStream } from './blob-streams.js';

/** Options for `db.openBlob`. */
export interface BlobOptions {
  /** Open the blob for writing as well as reading. Default: false. */
  writable?: boolean;
  /** The attached database that has the table. Default: `main`. */
  attached?: string;
}

/**
 * A handle on one stored blob, to read and write it in parts. Its size is fixed, so make room with
 * `zeroblob(n)`. Outside a transaction, its writes are committed when it closes, or before the
 * connection's next write of another kind.
 */
export class BlobHandle implements Disposable {
  /** The size of the blob in bytes, which a handle cannot change. */
  readonly size: number;
  /** Whether the handle was opened for writing. */
  readonly writable: boolean;

  readonly #connection: Connection;
  readonly #link: Link;
  readonly #location: readonly Field[];
  readonly #rowid: bigint;
  readonly #registration: OpenBlob;
  /** Undefined once it is closed. */
  #id: number | undefined;
  #writing = false;
  #rootPage: number | undefined = undefined;
  /** Why it stopped working, for its next use to throw. */
  #failure: { error: unknown } | undefined = undefined;

  /** @internal */
  constructor(
    connection: Connection,
    table: unknown,
    column: unknown,
    rowid: unknown,
    given: BlobOptions | undefined,
  ) {
    expectName(table, 'first', 'A table name');
    expectName(column, 'second', 'A column name');
    const checkedRowid = asRowid(rowid);
    if (checkedRowid === undefined) throw invalidArgument('Expected third argument to be a rowid');
    const options = expectKnownOptions(given, 'fourth', ['writable', 'attached']);
    this.#location = [schemaOption(options), table, column];
    this.#rowid = checkedRowid;
    this.writable = booleanOption(options, 'writable');
    if (this.writable) connection.requireWritable('blob');
    else connection.requireReady();

    this.#connection = connection;
    this.#link = connection.link;
    markHandle(this);
    this.size = this.#open(this.writable);
    this.#registration = { makeWayForWrite: () => this.#pauseWriting(), close: () => this.close() };
    connection.blobs.add(this.#registration);
  }

  /**
   * Reads `length` bytes from `offset`, or as many as there are. By default that is all of them.
   * @throws `SQLITE_ABORT` if the row has changed since the handle was opened.
   */
  read(offset = 0, length = this.size): Buffer {
    expectInteger(offset, 'the offset', 0, this.size);
    expectInteger(length, 'the length', 0, Number.MAX_SAFE_INTEGER);
    this.#connection.requireReady();
    const fields = [this.#requireOpen(), offset, Math.min(length, this.size - offset)];
    return this.#native.call('readBlob', fields).value() as Buffer;
  }

  /** Overwrites the blob's bytes from `offset` on, which is 0 by default. The blob cannot grow. */
  write(data: ArrayBufferView, offset = 0): void {
    const bytes = expectBytes(data, 'first argument');
    expectInteger(offset, 'the offset', 0, this.size);
    this.#requireWritable();
    if (offset + sizeOf(bytes) > this.size) {
      throw rangeError(
        'FORKLITE_INVALID_ARGUMENT',
        `Writing ${sizeOf(bytes)} bytes at ${offset} goes past the end of the blob, which has ` +
          `${this.size} and cannot grow. Make room first, with zeroblob()`,
      );
    }
    this.#connection.requireOutsideCallbacks('blob');
    this.#connection.requireWritable('blob');
    this.#resumeWriting();
    this.#native.call('writeBlob', [this.#requireOpen(), offset, bytes]);
  }

  /** Returns a stream of the blob's bytes. By default it closes the handle when it ends. */
  createReadStream(options?: BlobStreamOptions): Readable {
    return readStream(this, expectOptions(options, 'first'));
  }

  /**
   * Returns a stream that overwrites the blob's bytes. By default it closes the handle before it
   * finishes.
   */
  createWriteStream(options?: BlobStreamOptions): Writable {
    this.#requireWritable();
    return writeStream(this, expectOptions(options, 'first'));
  }

  /**
   * Closes the handle. Outside a transaction, this commits what was written. Calling it again does
   * nothing.
   */
  close(): void {
    this.#connection.noticeFork();
    this.#connection.requireNotBusy();
    const failure = this.#failure;
    const wasWriting = this.#writing;
    this.#failure = undefined;
    this.#connection.blobs.delete(this.#registration);
    if (this.#id !== undefined && !this.#native.gone && wasWriting) this.#connection.pauseBlobs();
    this.#release();
    if (failure !== undefined) throw failure.error;
  }

  /** Closes the blob handle at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  get #native(): NativeConnection {
    return this.#link.native;
  }

  #requireWritable(): void {
    if (this.writable) return;
    throw typeError('FORKLITE_MISUSE', 'The blob was opened without { writable: true }');
  }

  #requireOpen(): number {
    this.#connection.requireSameLink(this.#link);
    if (this.#failure !== undefined) throw this.#failure.error;
    if (this.#id === undefined) throw typeError('FORKLITE_CLOSED', 'The blob is closed');
    return this.#id;
  }

  /** Opens a handle in place of the present one, and returns the blob's size. */
  #open(writing: boolean): number {
    const reply = this.#native.call('openBlob', [
      ...this.#location,
      writing,
      this.writable,
      this.#rowid,
    ]);
    const [id, size, rootPage] = [reply.int32(), reply.int32(), reply.int32()];
    if (writing) this.#requireSameTable(id, rootPage);
    try {
      this.#release();
    } finally {
      this.#id = id;
      this.#writing = writing;
    }
    return size;
  }

  #requireSameTable(id: number, rootPage: number): void {
    this.#rootPage ??= rootPage;
    if (rootPage === this.#rootPage) return;
    this.#native.call('closeBlob', [id]);
    throw new SqliteError('The blob has expired, because its table was renamed', 'SQLITE_ABORT');
  }

  #release(): void {
    const id = this.#id;
    this.#id = undefined;
    this.#writing = false;
    if (id !== undefined && !this.#native.gone) this.#native.call('closeBlob', [id]);
  }

  /** Throws if the row has changed under the present handle, which a new one could not tell. */
  #probe(): void {
    this.#native.call('readBlob', [this.#requireOpen(), 0, 0]);
  }

  /** A failure here belongs to this blob, and not to the write that it makes way for. */
  #pauseWriting(): void {
    if (!this.#writing) return;
    try {
      this.#probe();
      this.#open(false);
    } catch (error) {
      this.#failure = { error };
      try {
        this.#release();
      } catch {
        // It is the same rollback.
      }
    }
  }

  #resumeWriting(): void {
    if (this.#writing) return;
    this.#probe();
    this.#open(true);
  }
}

forwardProxies(BlobHandle);
