import type { Buffer } from 'node:buffer';
import { plainBytesOf, sizeOf } from '../../bridge/bytes.js';
import { execScript } from '../../core/execute.js';
import { SWITCHES } from '../../core/tunables.js';
import { pinnedExtensionPath } from '../../runtime/paths.js';
import { forwardProxies, markHandle, targetOf } from '../../runtime/proxies.js';
import { quoteIdentifier } from '../../sql/identifier.js';
import { expect, isInt32, option, optional, type Path, trailingOptions } from './arguments.js';
import {
  coded,
  invalidState,
  invalidType,
  invalidValue,
  notOpen,
  outOfRange,
  translating,
} from './errors.js';
import {
  type AggregateOptions,
  type Authorizer,
  aggregateFrom,
  type FunctionOptions,
  functionFrom,
  listenerFrom,
} from './functions.js';
import { Handle } from './handle.js';
import type { Limits } from './limits.js';
import { liveLimits } from './live-limits.js';
import { type ModuleOptions, moduleFrom } from './module.js';
import {
  type Configuration,
  configurationFrom,
  type DatabaseSyncOptions,
  type PrepareOptions,
  statementSettingsFrom,
} from './options.js';
import { ownGetters } from './own-getters.js';
import { Program } from './program.js';
import { exec } from './script.js';
import {
  type ApplyChangesetOptions,
  apply,
  type CreateSessionOptions,
  Session,
} from './session.js';
import { Statement } from './statement.js';
import { SQLTagStore } from './tag-store.js';
import type { SQLOutputValue } from './values.js';

/** A JavaScript function that SQL can call. */
type Implementation = {
  /**
   * Computes the result from the SQL arguments. Declared as a method, so that it may take narrower
   * types.
   */
  call(...args: SQLOutputValue[]): unknown;
}['call'];

/** A connection, with the API of `node:sqlite`. */
export class Database implements Disposable {
  /** With the limits and the switch as they were last set, which `open` restores. */
  #configuration: Configuration;
  #current: Handle | undefined = undefined;
  #limits: Limits | undefined = undefined;
  #loadsExtensions: boolean;
  #authorizer: Authorizer | null = null;
  #stopAuthorizer: (() => void) | undefined = undefined;

  /**
   * Opens the database at `path`, or `:memory:`, unless the `open` option is false.
   * @throws `ERR_SQLITE_ERROR` if the file cannot be opened.
   */
  constructor(path: Path, ...options: [options?: DatabaseSyncOptions]) {
    this.#configuration = configurationFrom(path, options);
    this.#loadsExtensions = this.#configuration.allowExtension;
    markHandle(this);
    showGetters(this);
    Object.assign(this, { [Symbol.for('sqlite-type')]: 'node:sqlite' });
    if (this.#configuration.open) this.#current = new Handle(this, this.#configuration);
  }

  /** @internal */
  static handleOf(database: Database): Handle {
    return targetOf(database).#handle;
  }

  /**
   * Whether the database is open. It is also false in a forked child that has had to discard the
   * connection, until `open()`.
   */
  get isOpen(): boolean {
    return this.#current?.connection.open ?? false;
  }

  /** Whether a transaction is open. */
  get isTransaction(): boolean {
    return this.#handle.connection.inTransaction;
  }

  /** SQLite's limits for this connection. Assign to a property to change that limit. */
  get limits(): Limits {
    this.#limits ??= liveLimits(
      () => this.#handle,
      (limit) => {
        const others = this.#configuration.limits.filter(([category]) => category !== limit[0]);
        this.#configuration = { ...this.#configuration, limits: [...others, limit] };
      },
    );
    return this.#limits;
  }

  /**
   * Opens a database that was closed, discarded by a fork, or made with `open: false`.
   * @throws `ERR_INVALID_STATE` if it is open already.
   */
  open(): void {
    if (this.isOpen) throw invalidState('database is already open');
    this.#current = new Handle(this, this.#configuration);
    if (this.#authorizer !== null) this.#authorize(this.#authorizer);
  }

  /**
   * Closes the connection, and rolls back a transaction that is still open.
   * @throws `ERR_INVALID_STATE` if it is not open.
   */
  close(): void {
    this.#handle.close();
  }

  /** Closes the connection at the end of a `using` block, if it is open. */
  [Symbol.dispose](): void {
    if (this.isOpen && !this.#handle.inCallback) this.close();
  }

  /**
   * Runs a script of any number of statements, without parameters or results.
   * @throws `ERR_SQLITE_ERROR` if a statement fails. Its `errcode` is SQLite's result code.
   * @example
   * db.exec('create table users (id integer primary key, name text)');
   */
  exec(sql: string): void {
    const handle = this.#handle;
    handle.use(() => exec(handle, expect(sql, 'sql', 'a string')));
  }

  /**
   * Compiles the first statement of `sql`, which you can then run many times.
   * @throws `ERR_SQLITE_ERROR` for a mistake in the SQL.
   * @example
   * const user = db.prepare('select * from users where id = ?').get(1);
   */
  prepare(sql: string, options?: PrepareOptions): Statement {
    const handle = this.#handle;
    let { settings } = this.#configuration;
    expect(sql, 'sql', 'a string');
    if (options !== undefined)
      settings = statementSettingsFrom(expect(options, 'options', 'an object'), settings);
    option(options, 'persistent', 'a boolean');
    return new Statement(new Program(handle, sql, settings));
  }

  /**
   * Returns template tags that run SQL, and keep up to `maxSize` statements for reuse. Default:
   * 1000.
   * @example
   * const user = db.createTagStore().get`select * from users where id = ${1}`;
   */
  createTagStore(maxSize = 1000): SQLTagStore {
    this.#handle.requireUsable();
    const problem = 'The "maxSize" argument must be a positive integer.';
    if (typeof maxSize !== 'number') throw invalidType(problem);
    if (!isInt32(maxSize) || maxSize < 1) throw outOfRange(problem);
    return new SQLTagStore(
      { database: this, settings: this.#configuration.settings, handle: () => this.#handle },
      maxSize,
    );
  }

  /**
   * Makes a JavaScript function callable from SQL on this connection.
   * @example
   * db.function('twice', (n: number) => n * 2);
   */
  function(name: string, implementation: Implementation): void;
  /** Makes a JavaScript function callable from SQL on this connection, with options. */
  function(name: string, options: FunctionOptions, implementation: Implementation): void;
  function(name: string, ...rest: unknown[]): void {
    this.#handle.use((connection) => {
      const definition = functionFrom(name, rest);
      connection.registerWhileIterating(definition.key, ({ callbacks }) =>
        callbacks.functions.add(definition),
      );
    });
  }

  /**
   * Defines an aggregate function, which combines the rows of a group into one value. With
   * `inverse` it is also a window function.
   * @example
   * db.aggregate('product', { start: 1, step: (total, factor) => total * Number(factor) });
   */
  aggregate<State>(name: string, options: AggregateOptions<State>): void {
    this.#handle.use((connection) => {
      const definition = aggregateFrom(name, options);
      connection.registerWhileIterating(definition.key, ({ callbacks }) =>
        callbacks.aggregates.add(definition),
      );
    });
  }

  /**
   * Defines a read-only virtual table, which is also a module for `CREATE VIRTUAL TABLE`.
   * @example
   * db.createModule('pair', { columns: [{ name: 'n', type: 'INTEGER' }], rows: () => [[1n], [2n]] });
   * db.prepare('select n from pair').all();
   */
  createModule(name: string, options: ModuleOptions): void {
    this.#handle.use((connection) => {
      const module = moduleFrom(name, options);
      connection.registerWhileIterating(module.key, ({ callbacks }) =>
        callbacks.tables.add(module),
      );
    });
  }

  /**
   * Sets the function that allows or denies each thing that a statement would do, or with null
   * removes it.
   */
  setAuthorizer(callback: Authorizer | null): void {
    this.#authorize(callback);
  }

  /**
   * Returns the path of a database's file, or null if it has none. `dbName` is `main` by default.
   */
  location(dbName?: string): string | null {
    return this.#handle
      .call('location', [optional(dbName, 'dbName', 'a string') ?? 'main'])
      .textOrNull();
  }

  /** Starts recording this connection's changes, to get them as a changeset. */
  createSession(...options: [options?: CreateSessionOptions]): Session {
    const given = trailingOptions(options);
    return new Session(this.#handle, given);
  }

  /**
   * Applies a changeset or a patchset. It returns false if a conflict has undone all of it, and
   * otherwise true.
   */
  applyChangeset(changeset: Uint8Array, options?: ApplyChangesetOptions): boolean {
    return apply(this.#handle, changeset, options);
  }

  /** Returns the whole of a database as bytes, for `deserialize`. `dbName` is `main` by default. */
  serialize(dbName?: string): Uint8Array {
    const reply = this.#handle.change('serialize', [
      optional(dbName, 'dbName', 'a string') ?? 'main',
    ]);
    return plainBytesOf(reply.value() as Buffer);
  }

  /**
   * Replaces a database with an in-memory copy of `buffer`, a result of `serialize`. This finalizes
   * every statement of the connection.
   */
  deserialize(
    buffer: Uint8Array,
    options?: {
      /** The database to replace. Default: `main`. */
      dbName?: string;
    },
  ): void {
    const handle = this.#handle;
    const size = sizeOf(expect(buffer, 'buffer', 'a Uint8Array'));
    const schema =
      option(optional(options, 'options', 'an object'), 'dbName', 'a string') ?? 'main';
    if (handle.inCallback)
      throw invalidState('database cannot be deserialized while in a callback');
    if (size === 0) throw invalidValue('The "buffer" argument must not be empty.');
    if (sizeOf(buffer) !== size)
      throw invalidState('The "buffer" argument was resized while reading "options"');
    handle.use((connection) =>
      execScript(connection, `PRAGMA ${quoteIdentifier(schema)}.page_size`),
    );
    translating(() => handle.finalizeStatements());
    handle.change('deserialize', [schema, false, false, buffer]);
  }

  /** Turns SQLite's defensive mode on or off. It refuses SQL that can corrupt the file. */
  enableDefensive(active: boolean): void {
    this.#handle.change('configure', [SWITCHES.defensive, expect(active, 'active', 'a boolean')]);
    this.#configuration = { ...this.#configuration, defensive: active };
  }

  /**
   * Allows or forbids `loadExtension`. SQL's own `load_extension()` stays off.
   * @throws `ERR_INVALID_STATE` on allowing it without the `allowExtension` option.
   */
  enableLoadExtension(allow: boolean): void {
    this.#handle.requireUsable();
    if (expect(allow, 'allow', 'a boolean') && !this.#configuration.allowExtension) {
      throw invalidState(
        'Cannot enable extension loading because it was disabled at database creation.',
      );
    }
    this.#loadsExtensions = allow;
  }

  /**
   * Loads a compiled SQLite extension into the connection.
   * @throws `ERR_INVALID_STATE` without the `allowExtension` option.
   * @throws `ERR_LOAD_SQLITE_EXTENSION` if the extension cannot be loaded.
   */
  loadExtension(path: string, entryPoint?: string): void {
    this.#handle.use((connection) => {
      if (!this.#loadsExtensions) throw invalidState('extension loading is not allowed');
      const fields = [
        pinnedExtensionPath(expect(path, 'path', 'a string')),
        optional(entryPoint, 'entryPoint', 'a string') ?? '',
      ];
      connection.registerWhileIterating(`extension ${fields.join('\0')}`, ({ native }) => {
        try {
          native.call('loadExtension', fields);
        } catch (error) {
          throw coded(new Error((error as Error).message), 'ERR_LOAD_SQLITE_EXTENSION');
        }
      });
    });
  }

  #authorize(callback: Authorizer | null): void {
    this.#handle.use((connection) => {
      if (callback !== null && typeof callback !== 'function')
        throw invalidType('The "callback" argument must be a function or null.');
      const stopLast = this.#stopAuthorizer;
      this.#stopAuthorizer =
        callback === null
          ? undefined
          : connection.listen('authorize', listenerFrom(callback), undefined);
      this.#authorizer = callback;
      stopLast?.();
    });
  }

  get #handle(): Handle {
    if (this.#current === undefined || this.#current.closed) throw notOpen();
    return this.#current;
  }
}

forwardProxies(Database);

const showGetters = ownGetters(Database.prototype, ['isOpen', 'isTransaction', 'limits']);
