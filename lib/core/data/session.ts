import type { Buffer } from 'node:buffer';
import { booleanOption, expectKnownOptions, expectNoNul, schemaOption } from '../../arguments.js';
import type { RequestName } from '../../bridge/addon.js';
import type { ValueReader } from '../../bridge/value-reader.js';
import { invalidArgument, typeError } from '../../errors.js';
import { forwardProxies, markHandle } from '../../runtime/proxies.js';
import type { Connection } from '../connection.js';
import type { Link } from '../link.js';

/** Options for `db.session`. */
export interface SessionOptions {
  /** The tables to record. Default: all, including those that are created later. */
  tables?: readonly string[];
  /** The attached database to record. Default: `main`. */
  attached?: string;
  /** Record tables without a primary key by their rowid, instead of ignoring them. Default: true. */
  rowids?: boolean;
}

function tablesOption({ tables }: SessionOptions): string[] | undefined {
  if (tables === undefined) return undefined;
  const names: unknown[] = Array.isArray(tables) ? [...tables] : [undefined];
  if (names.length > 10_000 || !names.every((name) => typeof name === 'string')) {
    throw invalidArgument('Expected the "tables" option to be an array of up to 10,000 names');
  }
  for (const name of names) expectNoNul(name, 'A table name');
  return names;
}

/**
 * Records the changes that its connection makes, to give them as a changeset, until it is closed.
 */
export class Session implements Disposable {
  readonly #connection: Connection;
  readonly #link: Link;
  /** Undefined once it is closed. */
  #id: number | undefined;

  /** @internal */
  constructor(connection: Connection, given: SessionOptions | undefined, unchecked = false) {
    const options = expectKnownOptions(given, 'first', ['tables', 'attached', 'rowids']);
    const tables = tablesOption(options);
    const fields = [
      schemaOption(options),
      unchecked,
      booleanOption(options, 'rowids', true),
      !tables,
    ];
    connection.requireOutsideCallbacks();
    this.#connection = connection;
    this.#link = connection.link;
    markHandle(this);
    this.#id = this.#link.native.call('startSession', [...fields, ...(tables ?? [])]).int32();
  }

  /** Whether the session is recording. Set it to false to leave some changes out. */
  get enabled(): boolean {
    this.#connection.requireReady();
    return this.#call('enableSession', -1).flag();
  }

  set enabled(on: boolean) {
    if (typeof on !== 'boolean') throw invalidArgument('Expected "enabled" to be a boolean');
    this.#connection.requireReady();
    this.#call('enableSession', on);
  }

  /**
   * Returns the net effect of the changes so far as a changeset, which has the old values and so
   * can be inverted.
   */
  changeset(): Buffer {
    this.#connection.requireOutsideCallbacks();
    return this.#call('readSession', false).value() as Buffer;
  }

  /**
   * Returns the net effect of the changes so far as a patchset, which lacks the old values. It is
   * smaller than a changeset, finds fewer conflicts, and cannot be inverted.
   */
  patchset(): Buffer {
    this.#connection.requireOutsideCallbacks();
    return this.#call('readSession', true).value() as Buffer;
  }

  /** Stops recording and frees the record. Calling it again does nothing. */
  close(): void {
    this.#connection.noticeFork();
    if (this.#id !== undefined && !this.#link.native.gone) {
      this.#connection.requireOutsideCallbacks();
      this.#link.native.call('endSession', [this.#id]);
    }
    this.#id = undefined;
  }

  /** Closes the session at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  #call(name: RequestName, field: number | boolean): ValueReader {
    this.#connection.requireSameLink(this.#link);
    if (this.#id === undefined) throw typeError('FORKLITE_CLOSED', 'The session is closed');
    return this.#link.native.call(name, [this.#id, field]);
  }
}

forwardProxies(Session);
