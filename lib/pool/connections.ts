import { Rule, Take } from '../bridge/protocol.js';
import { RowMode } from '../bridge/row-shape.js';
import type { Reading } from '../bridge/values.js';
import { LIMIT_WAL_SIZE, requireDirectory, USE_FULLFSYNC } from '../core/link.js';
import { readingFor } from '../core/options.js';
import type { CallbackOwner } from '../extend/callback-owner.js';
import type { Callbacks } from '../extend/callbacks.js';
import { Listeners } from '../extend/listeners.js';
import type { Query } from '../sql/query.js';
import { Purpose, SqlInfo } from '../thread/sql-info.js';
import { ThreadConnection } from '../thread/thread-connection.js';
import type { WorkerGroup } from '../thread/worker-group.js';
import { attaches, PoolFiles, stepsOf } from './files.js';
import type { PoolSettings } from './options.js';
import { Request } from './request.js';

type Install = (callbacks: Callbacks) => void;

/** SQL that may create something which only the connection that runs it can see. */
const PRIVATE_OBJECTS = /\b(temp|temporary|attach)\b/i;

const FUNCTION_NAMES = 'SELECT group_concat(name, char(0)) FROM pragma_function_list';

/** Opens and closes a pool's connections, and keeps them all alike. */
export class Connections implements CallbackOwner {
  readonly listeners = new Listeners();
  /** Whether a request can reach user code. */
  callsBack: boolean;
  /** Whether the writer may have tables that the readers do not. */
  writerKnowsMore = false;

  readonly #workerGroup: WorkerGroup;
  readonly #settings: PoolSettings;
  readonly #open = new Set<ThreadConnection>();
  readonly #underWay = new Set<Promise<unknown>>();
  readonly #registrations = new Map<string, Install>();
  /** Those that SQLite and the extensions have brought. */
  #functionNames = new Set<string>();
  readonly #asynchronous = new Set<string>();
  readonly #files: PoolFiles;

  constructor(workerGroup: WorkerGroup, settings: PoolSettings) {
    this.#workerGroup = workerGroup;
    this.#settings = settings;
    this.#files = new PoolFiles(settings);
    this.callsBack = settings.verbose !== undefined;
  }

  readingFor(safeIntegers: boolean | undefined): Reading {
    return readingFor(this.#settings, safeIntegers);
  }

  /** `shared` tells whether other connections can read beside it. */
  async openWriter(): Promise<{ connection: ThreadConnection; shared: boolean }> {
    requireDirectory(this.#settings);
    const { readonly, setup } = this.#settings;
    let shared = false;
    const connection = await this.#connect(readonly, async (opened, hasFile, writable) => {
      shared = hasFile && (!writable || (await this.#useWal(opened)));
      await opened.call('checkpointInBackground');
      await opened.call('pollLocksEagerly');
      await this.#setUp(opened, stepsOf(setup), (step) => this.#files.noteSetupStep(opened, step));
    });
    const names = await this.#run(connection, FUNCTION_NAMES, Take.First);
    this.#functionNames = new Set(`${names}`.split('\0'));
    return { connection, shared };
  }

  /** The main file's absolute path. Undefined for a database in memory. */
  get path(): string | undefined {
    return this.#files.path;
  }

  /** Whether anybody else can commit to one of its databases. */
  get hasFiles(): boolean {
    return !this.#settings.anonymous || this.#files.attached.length > 0;
  }

  /**
   * Opens a connection with the pool's files, which its caller has to close. It gets no later
   * functions, so that it may wait for as long as it likes.
   * @param withSetup Whether to run all of `setup`, which may write in a pool without readers.
   */
  async openMonitor(withSetup: boolean): Promise<ThreadConnection> {
    const steps = this.#files.readerSetup.filter((step) => withSetup || attaches(step));
    const connection = await this.openReader(steps);
    this.#open.delete(connection);
    return connection;
  }

  openReader(steps = this.#files.readerSetup): Promise<ThreadConnection> {
    const files = this.#files;
    const setUp = (opened: ThreadConnection) =>
      this.#setUp(opened, steps, () => files.requireUnchanged());
    const opening = this.#connect(true, setUp).catch(async (error) => {
      if (error.code !== 'SQLITE_READONLY_ROLLBACK' || this.#settings.readonly) throw error;
      for (const filename of files.attached) await this.#recover(filename);
      return this.#connect(true, setUp);
    });
    return this.track(opening);
  }

  close(connection: ThreadConnection): Promise<void> {
    this.#open.delete(connection);
    return this.track(connection.close());
  }

  /** The writer comes last, since only it can fold the log into the database. */
  async closeAll(): Promise<void> {
    while (this.#underWay.size > 0) await Promise.allSettled(this.#underWay);
    const [writer, ...readers] = this.#open;
    await Promise.all(readers.map((reader) => this.close(reader)));
    if (writer !== undefined) await this.close(writer);
  }

  isOpen(connection: ThreadConnection): boolean {
    return this.#open.has(connection);
  }

  noteSql({ purpose, sql }: SqlInfo): void {
    this.writerKnowsMore ||= purpose === Purpose.Other && PRIVATE_OBJECTS.test(sql);
  }

  /** Notes a function that returns promises. */
  noteAsynchronous(name: string): void {
    this.#asynchronous.add(name.toLowerCase());
  }

  /** Whether it is a write that names such a function. One in a trigger is missed. */
  mayAwait({ purpose, sql, commitsAlone }: SqlInfo): boolean {
    if (this.#asynchronous.size === 0 || purpose !== Purpose.Write || commitsAlone) return false;
    const text = sql.toLowerCase();
    return [...this.#asynchronous].some((name) => text.includes(name));
  }

  /** Whether a registration under this key would replace something. */
  has(key: string): boolean {
    return this.#registrations.has(key) || this.#functionNames.has(key.replace(/\(-?\d+\)$/, ''));
  }

  /** Each connection takes this before any request that has not reached it yet. */
  async register(key: string, install: Install): Promise<void> {
    this.callsBack = true;
    this.#registrations.set(key, install);
    await Promise.all([...this.#open].map((connection) => connection.register(install)));
  }

  async #connect(
    readonly: boolean,
    prepare: (connection: ThreadConnection, hasFile: boolean, writable: boolean) => Promise<void>,
  ): Promise<ThreadConnection> {
    const { fileMustExist, uri, vfs, timeout, queryTimeout } = this.#settings;
    const files = this.#files;
    files.requireUnchanged();
    const connection = new ThreadConnection(this.#workerGroup, this);
    try {
      const fields = [files.main, readonly, fileMustExist, uri, vfs, timeout];
      const [hasFile, writable, filename] = await connection.ask(
        'open',
        fields,
        (reply) => [reply.flag(), reply.flag(), reply.text()] as const,
      );
      if (hasFile) await files.noteMain(connection, filename);
      this.#open.add(connection);
      if (this.#settings.fullfsync) await this.#run(connection, USE_FULLFSYNC, Take.First);
      await connection.register((callbacks) => {
        for (const install of this.#registrations.values()) install(callbacks);
      });
      await prepare(connection, hasFile, writable);
      if (queryTimeout > 0) await connection.call('setQueryTimeout', [queryTimeout]);
      await connection.register(({ hooks }) => {
        hooks.logger = this.#settings.verbose;
        hooks.announce();
      });
      return connection;
    } catch (error) {
      await this.close(connection);
      throw error;
    }
  }

  /** Rolls back the journal that a crash has left, which a reader cannot. The writer may be busy. */
  async #recover(filename: string): Promise<void> {
    const { uri, vfs, timeout } = this.#settings;
    this.#files.requireUnchanged();
    const connection = new ThreadConnection(this.#workerGroup, this);
    try {
      await connection.call('open', [filename, false, true, uri, vfs, timeout]);
      await this.#run(connection, 'PRAGMA schema_version', Take.First);
    } finally {
      await connection.close();
    }
  }

  async #useWal(writer: ThreadConnection): Promise<boolean> {
    await this.#run(writer, LIMIT_WAL_SIZE, Take.First);
    return (await this.#run(writer, 'PRAGMA journal_mode = WAL', Take.First)) === 'wal';
  }

  async #setUp(
    connection: ThreadConnection,
    steps: readonly Query[],
    afterStep: (step: Query) => void | Promise<void>,
  ): Promise<void> {
    // SQLite opens the WAL, by its name, at the first read.
    await this.#run(connection, 'PRAGMA schema_version', Take.First);
    this.#files.requireUnchanged();
    for (const extension of this.#files.extensions)
      await connection.call('loadExtension', extension);
    for (const step of steps) {
      // A transaction may span several steps.
      await this.#run(connection, step, Take.Script, Rule.None);
      await afterStep(step);
    }
    if (steps.length > 0) await this.#run(connection, '', Take.Script);
  }

  /** A query with values is one statement, whatever `take` says. */
  async #run(
    { worker }: ThreadConnection,
    query: Query,
    take: Take,
    rules = Rule.LeavesNoTransaction,
  ): Promise<unknown> {
    const { text, values } = typeof query === 'string' ? { text: query, values: [] } : query;
    const format = { mode: RowMode.Pluck, reading: this.readingFor(undefined) };
    const task = {
      info: new SqlInfo(text),
      take: values.length > 0 ? Take.Changes : take,
      values,
      format,
    };
    const request = new Request(this.#workerGroup, task, () => {});
    await new Promise((resolve) => request.run(worker, rules, resolve));
    if (request.failure !== undefined) throw request.error;
    return request.rows[0];
  }

  /** Keeps `closeAll` from starting before `change` is over. */
  track<T>(change: Promise<T>): Promise<T> {
    const forget = () => this.#underWay.delete(change);
    this.#underWay.add(change);
    change.then(forget, forget);
    return change;
  }
}
