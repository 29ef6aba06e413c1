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

type Implementation = { call(...args: SQLOutputValue[]): unknown }['call'];

/** A connection, with the API of `node:sqlite`. */
export class Database implements Disposable {
  /** With the limits and the switch as they were last set, which `open` restores. */
  #configuration: Configuration;
  #current: Handle | undefined = undefined;
  #limits: Limits | undefined = undefined;
  #loadsExtensions: boolean;
  #authorizer: Authorizer | null = null;
  #stopAuthorizer: (() => void) | undefined = undefined;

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

  /** False also in a forked child that has had to discard the connection, until `open()`. */
  get isOpen(): boolean {
    return this.#current?.connection.open ?? false;
  }

  get isTransaction(): boolean {
    return this.#handle.connection.inTransaction;
  }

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

  open(): void {
    if (this.isOpen) throw invalidState('database is already open');
    this.#current = new Handle(this, this.#configuration);
    if (this.#authorizer !== null) this.#authorize(this.#authorizer);
  }

  close(): void {
    this.#handle.close();
  }

  [Symbol.dispose](): void {
    if (this.isOpen && !this.#handle.inCallback) this.close();
  }

  exec(sql: string): void {
    const handle = this.#handle;
    handle.use(() => exec(handle, expect(sql, 'sql', 'a string')));
  }

  /** Prepares the first statement of `sql`. */
  prepare(sql: string, options?: PrepareOptions): Statement {
    const handle = this.#handle;
    let { settings } = this.#configuration;
    expect(sql, 'sql', 'a string');
    if (options !== undefined)
      settings = statementSettingsFrom(expect(options, 'options', 'an object'), settings);
    option(options, 'persistent', 'a boolean');
    return new Statement(new Program(handle, sql, settings));
  }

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

  function(name: string, implementation: Implementation): void;
  function(name: string, options: FunctionOptions, implementation: Implementation): void;
  function(name: string, ...rest: unknown[]): void {
    this.#handle.use((connection) => {
      const definition = functionFrom(name, rest);
      connection.registerWhileIterating(definition.key, ({ callbacks }) =>
        callbacks.functions.add(definition),
      );
    });
  }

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

  /** Replaces the authorizer, or with null removes it. */
  setAuthorizer(callback: Authorizer | null): void {
    this.#authorize(callback);
  }

  /** The path of a database's file, or null if it has none. */
  location(dbName?: string): string | null {
    return this.#handle
      .call('location', [optional(dbName, 'dbName', 'a string') ?? 'main'])
      .textOrNull();
  }

  createSession(...options: [options?: CreateSessionOptions]): Session {
    const given = trailingOptions(options);
    return new Session(this.#handle, given);
  }

  /** Returns false if a conflict has undone it. */
  applyChangeset(changeset: Uint8Array, options?: ApplyChangesetOptions): boolean {
    return apply(this.#handle, changeset, options);
  }

  serialize(dbName?: string): Uint8Array {
    const reply = this.#handle.change('serialize', [
      optional(dbName, 'dbName', 'a string') ?? 'main',
    ]);
    return plainBytesOf(reply.value() as Buffer);
  }

  /** Finalizes every statement. */
  deserialize(buffer: Uint8Array, options?: { dbName?: string }): void {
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

  enableDefensive(active: boolean): void {
    this.#handle.change('configure', [SWITCHES.defensive, expect(active, 'active', 'a boolean')]);
    this.#configuration = { ...this.#configuration, defensive: active };
  }

  /** Needs the `allowExtension` option. SQL's own `load_extension()` stays off. */
  enableLoadExtension(allow: boolean): void {
    this.#handle.requireUsable();
    if (expect(allow, 'allow', 'a boolean') && !this.#configuration.allowExtension) {
      throw invalidState(
        'Cannot enable extension loading because it was disabled at database creation.',
      );
    }
    this.#loadsExtensions = allow;
  }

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
