import { Buffer } from 'node:buffer';
import {
  booleanOption,
  expectInteger,
  expectKey,
  expectKnownOptions,
  expectNoNul,
  expectOptions,
  expectString,
  expectToggle,
  schemaOption,
} from '../arguments.js';
import type { RunResult } from '../bridge/compiled-statement.js';
import { RowMode } from '../bridge/row-shape.js';
import type { SqlValue } from '../bridge/values.js';
import { invalidArgument } from '../errors.js';
import type { AggregateClass, AggregateOptions } from '../extend/aggregate-definition.js';
import type { Comparator } from '../extend/collation.js';
import type { FunctionOptions } from '../extend/declaration.js';
import type { ScalarFunctionOptions, SqlFunction } from '../extend/function.js';
import type { TableFactory, TableOptions } from '../extend/generator-table.js';
import type { DatabaseEvents, ListenerOptions, StopListening } from '../extend/listeners.js';
import type { RankingFunction } from '../extend/ranking.js';
import type { Tokenizer } from '../extend/tokenizer.js';
import type { VirtualTable, VirtualTableFactory } from '../extend/virtual-table.js';
import type { Migrations } from '../migrate/steps.js';
import { argumentsOf, plainSourceOf, type Query, sourceOf } from '../sql/query.js';
import { yieldToAssignment } from './added-members.js';
import { Connection } from './connection.js';
import type { ApplyOptions } from './data/apply-changeset.js';
import type { BackupOptions, BackupProgress } from './data/backup.js';
import type { BlobHandle, BlobOptions } from './data/blob.js';
import type { DeserializeOptions, SerializeOptions } from './data/image.js';
import type { Session, SessionOptions } from './data/session.js';
import { execScript, withCompiled } from './execute.js';
import type { InterruptHandle } from './interrupt.js';
import type { StatementIterator } from './iterator.js';
import * as optional from './optional.js';
import { type DatabaseOptions, settingsFrom } from './options.js';
import type { Changes, ScriptResult } from './script.js';
import { Statement } from './statement.js';
import type { AnalyzeOptions, IndexStatistics, PlanStep } from './statistics.js';
import { type Transaction, type TransactionBody, wrapInTransaction } from './transaction.js';
import {
  type ConnectionCounters,
  connectionCounters,
  LIMITS,
  type LimitName,
  SWITCHES,
  type SwitchName,
} from './tunables.js';

/** Options for `db.pragma`. */
export interface PragmaOptions {
  /** Return the first column of the first row, instead of all rows. */
  simple?: boolean;
}

// A symbol rather than a #private field, which would fail when a program wraps `db` in a Proxy.
const state = Symbol('connection');

/** @internal For the optional parts, which are functions of a database rather than its methods. */
export function connectionOf(db: Database): Connection {
  if (db?.[state] !== undefined) return db[state];
  throw invalidArgument('Expected a Database of forklite');
}

/** @internal */
export function isDatabase(value: unknown): value is Database {
  return (value as Database | undefined)?.[state] !== undefined;
}

function changesOf(connection: Connection): Changes {
  const reply = connection.requireOpen().call('changes');
  reply.reading = connection.reading;
  return reply.remaining() as never;
}

/** A connection to a SQLite database. */
export class Database implements Disposable {
  /** @internal */
  declare readonly [state]: Connection;

  /** The file name that the database was opened with. */
  readonly name: string;
  /** Whether the database was opened for reading only. */
  readonly readonly: boolean;
  /** Whether the database is in memory or temporary, and so ends with the connection. */
  readonly memory: boolean;

  /**
   * Opens a database with better-sqlite3's defaults. For new code, `open` has better ones.
   * @param filename A path, `:memory:`, nothing for a temporary file, or a result of `serialize`.
   */
  constructor(filename?: string | Buffer | null, options?: DatabaseOptions | null) {
    const settings = settingsFrom(filename, options);
    const connection = new Connection(
      this,
      settings,
      Buffer.isBuffer(filename) ? filename : undefined,
    );
    Object.defineProperty(this, state, { value: connection });
    this.name = settings.name;
    this.readonly = settings.readonly;
    this.memory = settings.anonymous || !connection.link.hasFile;
  }

  /**
   * Whether the connection can be used. It is false after `close()`, or once a fork has discarded
   * it.
   */
  get open(): boolean {
    return this[state].open;
  }

  /**
   * Whether this is a writable connection that the process inherited through `fork(2)`, and so
   * cannot use until `reopen()`.
   */
  get discarded(): boolean {
    return this[state].discarded;
  }

  /** Whether a transaction is open. */
  get inTransaction(): boolean {
    return this[state].inTransaction;
  }

  /**
   * The id of the process that opened the connection. Unlike `process.pid`, it is correct after a
   * `fork(2)`.
   */
  get pid(): number {
    this[state].noticeFork();
    return this[state].link.native.pid;
  }

  /** The number of rows that the last finished INSERT, UPDATE or DELETE changed. */
  get changes(): number {
    return changesOf(this[state])[0];
  }

  /**
   * The number of rows changed since the connection was opened, including by triggers and cascades.
   */
  get totalChanges(): number {
    return changesOf(this[state])[1];
  }

  /** The rowid of this connection's most recent insert. */
  get lastInsertRowid(): number | bigint {
    return changesOf(this[state])[2];
  }

  /** How long to wait for a lock, in milliseconds. It starts as the `timeout` option. */
  get busyTimeout(): number {
    return this[state].requireOpen().call('busyTimeout', [-1]).int32();
  }

  set busyTimeout(milliseconds: number) {
    expectInteger(milliseconds, '"busyTimeout"');
    this[state].requireReady();
    this[state].link.native.call('busyTimeout', [milliseconds]);
  }

  /** How long one statement may run, in milliseconds, or 0 for no limit. */
  get queryTimeout(): number {
    return this[state].watchdog.timeout;
  }

  set queryTimeout(milliseconds: number) {
    expectInteger(milliseconds, '"queryTimeout"');
    this[state].requireOutsideCallbacks();
    this[state].watchdog.timeout = milliseconds;
  }

  /**
   * Compiles one statement, which you can then run many times. The connection caches compiled SQL,
   * so it is cheap to prepare the same text again.
   * @throws `SQLITE_ERROR` for a mistake in the SQL.
   * @throws `FORKLITE_NO_STATEMENT` or `FORKLITE_MANY_STATEMENTS` unless there is exactly one.
   * @example
   * const byName = db.prepare<[name: string], User>('select * from users where name = ?');
   * const ada = byName.get('Ada');
   */
  prepare<Parameters = unknown[], Row = unknown>(
    query: Query,
  ): Parameters extends unknown[] ? Statement<Parameters, Row> : Statement<[Parameters], Row> {
    const statement = new Statement(this[state], this, sourceOf(query));
    return (typeof query === 'string' ? statement : statement.bind(query.values)) as never;
  }

  /**
   * Runs one statement for its effect, and returns the number of rows changed and the last rowid.
   * @throws A code such as `SQLITE_CONSTRAINT_UNIQUE` if the write breaks a constraint.
   * @throws `SQLITE_BUSY` if another connection holds the lock for longer than `busyTimeout`.
   * @throws `FORKLITE_PARAMETERS` if there are too few values, or too many.
   * @example
   * const { lastInsertRowid } = db.run('insert into users (name) values (?)', 'Ada');
   */
  run(query: Query, ...parameters: unknown[]): RunResult {
    return this.prepare(sourceOf(query)).run(...argumentsOf(query, parameters));
  }

  /**
   * Runs a query and returns its first row, or undefined if it has none.
   * @throws `FORKLITE_MISUSE` for a statement that returns no data. Use `run` for those.
   * @example
   * const user = db.get<User>('select * from users where id = ?', 1);
   */
  get<Row = unknown>(query: Query, ...parameters: unknown[]): Row | undefined {
    return this.prepare<unknown[], Row>(sourceOf(query)).get(...argumentsOf(query, parameters));
  }

  /**
   * Runs a query and returns all its rows as an array, which is empty if none match.
   * @throws `FORKLITE_MISUSE` for a statement that returns no data. Use `run` for those.
   * @example
   * const adults = db.all<User>(sql`select * from users where age >= ${18}`);
   */
  all<Row = unknown>(query: Query, ...parameters: unknown[]): Row[] {
    return this.prepare<unknown[], Row>(sourceOf(query)).all(...argumentsOf(query, parameters));
  }

  /**
   * Runs a query and returns an iterator that reads its rows as you ask for them, so that they need
   * not fit in memory. It holds a read lock until it ends.
   * @throws `FORKLITE_MISUSE` for a statement that returns no data.
   * @example
   * for (const user of db.iterate<User>('select * from users')) console.log(user.name);
   */
  iterate<Row = unknown>(query: Query, ...parameters: unknown[]): StatementIterator<Row> {
    return this.prepare<unknown[], Row>(sourceOf(query)).iterate(...argumentsOf(query, parameters));
  }

  /**
   * Runs a query and returns the first column of its first row, or undefined if it has no row.
   * @throws `FORKLITE_MISUSE` for a statement that returns no data.
   * @example
   * const count = db.value<number>('select count(*) from users');
   */
  value<Value = unknown>(query: Query, ...parameters: unknown[]): Value | undefined {
    const statement = this.prepare<unknown[], Value>(sourceOf(query));
    return (statement.reader ? statement.pluck() : statement).get(
      ...argumentsOf(query, parameters),
    );
  }

  /**
   * Runs a script of any number of statements, without parameters or results. It stops at the first
   * error, and the statements before that one stay in effect.
   * @throws `SQLITE_ERROR` for a mistake in the SQL.
   * @example
   * db.exec('create table users (name text); create index by_name on users (name)');
   */
  exec(script: Query): this;
  exec(script: Query, stray?: unknown): this {
    execScript(this[state], plainSourceOf(script, stray));
    return this;
  }

  /**
   * Runs a script statement by statement. Each `?` takes the next value, and an object serves the
   * named parameters of them all. It stops at the first error, and is not a transaction by itself.
   * @example
   * const [, { rows }] = db.runScript('insert into tags values (?); select * from tags', 'new');
   */
  runScript(script: Query, ...parameters: unknown[]): ScriptResult[] {
    return optional
      .scripts()
      .runScript(this, sourceOf(script), argumentsOf(script, parameters), () =>
        changesOf(this[state]),
      );
  }

  /**
   * Yields the statements of a script, for you to run. Each is prepared only when you ask for it,
   * so it can use what the earlier ones have created.
   * @example
   * for (const each of db.statements('create table t (n); insert into t values (1)')) each.run();
   */
  statements(script: Query): Generator<Statement, void> {
    return optional.scripts().statementsOf(this, plainSourceOf(script));
  }

  /**
   * Runs `PRAGMA` with the given text, and returns its rows, or with `simple` only the first value.
   * @example
   * const version = db.pragma('user_version', { simple: true });
   */
  pragma(pragma: Query, options?: PragmaOptions): unknown {
    const source = plainSourceOf(pragma);
    const simple = booleanOption(expectOptions(options, 'second'), 'simple');
    const connection = this[state];
    connection.requireWritable();
    const { reading } = connection;
    return withCompiled(connection, `PRAGMA ${source}`, (compiled) =>
      simple
        ? compiled.get(compiled.nulls, { mode: RowMode.Pluck, reading })
        : compiled.all(compiled.nulls, { mode: RowMode.Flat, reading }),
    );
  }

  /** Runs `EXPLAIN` on the query, and returns its rows. Parameters need no values. */
  explain<Row = unknown>(query: Query): Row[] {
    const source = sourceOf(query);
    const connection = this[state];
    connection.requireReady();
    const format = { mode: RowMode.Flat, reading: connection.reading };
    return withCompiled(connection, `EXPLAIN ${source}`, (compiled) =>
      compiled.all(compiled.nulls, format),
    ) as Row[];
  }

  /**
   * Returns the plan by which SQLite would run a query, without running it. The parameters can be
   * left out, but once `analyze` has taken samples, their values can change the plan.
   * @example
   * const [{ detail }] = db.queryPlan('select * from users where name = ?');
   */
  queryPlan(query: Query, ...parameters: unknown[]): PlanStep[] {
    return optional
      .statistics()
      .queryPlanOf(
        this,
        sourceOf(query),
        argumentsOf(query, parameters),
        Database.prototype.explain,
      );
  }

  /** Gathers the statistics by which SQLite chooses among indexes. */
  analyze(options?: AnalyzeOptions): this {
    optional.statistics().analyze(this, options);
    return this;
  }

  /**
   * Quickly gathers the query planner's statistics for the tables that have none, or have changed a
   * lot in size. Call it after opening, and now and then.
   */
  optimize(): this {
    return this.exec('PRAGMA optimize = 0x10012');
  }

  /** Returns the statistics of each index, as `analyze` or `optimize` has stored them. */
  statistics(options?: {
    /** The attached database whose statistics to read. Default: `main`. */
    attached?: string;
  }): IndexStatistics[] {
    return optional
      .statistics()
      .statisticsOf(this, schemaOption(expectKnownOptions(options, 'first', ['attached'])));
  }

  /**
   * Returns a function that runs `body` in a transaction, with the same arguments and result. Each
   * call commits if `body` returns, and rolls back if it throws. Inside another transaction it uses
   * a savepoint.
   * @throws `FORKLITE_MISUSE` from a call in which `body` returns a promise. Use a pool for that.
   * @example
   * const transfer = db.transaction((from: number, to: number, amount: number) => {
   *   db.run('update accounts set balance = balance - ? where id = ?', amount, from);
   *   db.run('update accounts set balance = balance + ? where id = ?', amount, to);
   * });
   * transfer(1, 2, 30);
   */
  transaction<Body extends TransactionBody>(body: Body): Transaction<Body> {
    return wrapInTransaction(this[state], this, body);
  }

  /**
   * Runs the migrations that the database has not had yet, each in a transaction, and returns their
   * names. If another process is migrating it, this waits until that has finished.
   * @param migrations A folder of `.sql` files, or a list of steps.
   * @throws `FORKLITE_MIGRATION` if a step was edited after it ran, or the order has a gap.
   * @example
   * db.migrate('./migrations');
   * db.migrate([{ name: 'users', up: 'create table users (name text)' }]);
   */
  migrate(migrations: Migrations<(db: Database) => unknown>): string[] {
    return optional.migrations().migrate(this, this[state], migrations, Database);
  }

  /**
   * Makes a JavaScript function callable from SQL on this connection.
   * @example
   * db.function('initial', (name: string) => name[0]);
   * db.all('select initial(name) from users');
   */
  function(name: string, implementation: SqlFunction): this;
  /**
   * Makes a JavaScript function callable from SQL on this connection, with options.
   * @example
   * db.function('initial', { deterministic: true }, (name: string) => name[0]);
   */
  function(name: string, options: ScalarFunctionOptions, implementation: SqlFunction): this;
  function(name: string, second: unknown, third?: unknown): this {
    const definition = optional.functions().defineFunction(this[state], name, second, third);
    this[state].register(definition.key, ({ callbacks }) => callbacks.functions.add(definition));
    return this;
  }

  /**
   * Defines an aggregate function, which combines the rows of a group into one value. With
   * `inverse` it is also a window function.
   * @example
   * db.aggregate('product', { start: 1, step: (total, factor: number) => total * factor });
   */
  aggregate<State, Args extends unknown[] = never[]>(
    name: string,
    options: AggregateOptions<State, Args>,
  ): this;
  /** Defines an aggregate function from a class, of which each group gets an instance. */
  aggregate(name: string, implementation: AggregateClass): this;
  /** Defines an aggregate function from a class, with options. Each group gets an instance. */
  aggregate(name: string, options: FunctionOptions, implementation: AggregateClass): this;
  aggregate(name: string, second: unknown, third?: unknown): this {
    const definition = optional.aggregates().defineAggregate(this[state], name, second, third);
    this[state].register(definition.key, ({ callbacks }) => callbacks.aggregates.add(definition));
    return this;
  }

  /** Removes a function or an aggregate, with every arity or with one. Returns whether it existed. */
  removeFunction(name: string, arity?: number): boolean {
    expectString(name, 'first');
    if (arity !== undefined) expectInteger(arity, 'the arity', -1);
    return this[state].unregister(({ callbacks }) => callbacks.functions.remove(name, arity));
  }

  /**
   * Defines a sort order for text, which SQL uses as in `ORDER BY title COLLATE name`.
   * @example
   * db.collation('german', new Intl.Collator('de').compare);
   */
  collation(name: string, compare: Comparator): this {
    const collation = optional.collations().defineCollation(name, compare);
    this[state].register(collation.key, ({ callbacks }) => callbacks.collations.add(collation));
    return this;
  }

  /** Removes a collation, and returns whether it existed. */
  removeCollation(name: string): boolean {
    expectString(name, 'first');
    return this[state].unregister(({ callbacks }) => callbacks.collations.remove(name));
  }

  /** Defines how FTS5 tables with `tokenize = 'name'` split text into words. */
  tokenizer(name: string, tokenize: Tokenizer): this {
    const definition = optional.tokenizers().defineTokenizer(name, tokenize);
    this[state].register(definition.key, ({ callbacks }) => callbacks.tokenizers.add(definition));
    return this;
  }

  /**
   * Defines a function that scores how well a row of an FTS5 table matches, for use in place of
   * `bm25`.
   */
  rankingFunction(name: string, rank: RankingFunction): this {
    const definition = optional.ranking().defineRankingFunction(this[state], name, rank);
    this[state].register(definition.key, ({ callbacks }) =>
      callbacks.rankingFunctions.add(definition),
    );
    return this;
  }

  /**
   * Defines a read-only virtual table whose rows come from a generator. Given a function that
   * returns a definition, it defines a module for `CREATE VIRTUAL TABLE`.
   * @example
   * db.table('words', {
   *   columns: ['word'],
   *   parameters: ['sentence'],
   *   *rows(sentence: string) {
   *     for (const word of sentence.split(' ')) yield { word };
   *   },
   * });
   */
  table(name: string, definition: TableOptions | TableFactory): this {
    const module = optional.generatorTables().defineGeneratorModule(name, definition);
    this[state].register(module.key, ({ callbacks }) => callbacks.tables.add(module));
    return this;
  }

  /**
   * Defines a virtual table that can also plan queries, take writes and join transactions. Given a
   * function that returns such a table, it defines a module for `CREATE VIRTUAL TABLE`.
   * @example
   * db.module('environment', { columns: ['name', 'value'], rows: () => Object.entries(process.env) });
   */
  module<Row = Record<string, SqlValue>, Savepoint = unknown>(
    name: string,
    table: VirtualTable<Row, Savepoint> | VirtualTableFactory<Row, Savepoint>,
  ): this {
    const module = optional.modules().defineModule(name, table);
    this[state].register(module.key, ({ callbacks }) => callbacks.tables.add(module));
    return this;
  }

  /**
   * Removes a virtual table or module that `db.table` or `db.module` defined, and returns whether
   * it existed.
   */
  removeModule(name: string): boolean {
    expectString(name, 'first');
    return this[state].unregister(({ callbacks }) => callbacks.tables.remove(name));
  }

  /**
   * Adds a listener for an event of this connection, and returns a function that removes it. An
   * event may have any number of listeners.
   * @example
   * const stop = db.on('update', ({ table, rowid }) => console.log(table, rowid));
   * stop();
   */
  on<Name extends keyof DatabaseEvents>(
    event: Name,
    listener: DatabaseEvents[Name],
    options?: ListenerOptions,
  ): StopListening {
    return this[state].listen(event, listener, options);
  }

  /**
   * Stops the statements that are under way, which then throw `SQLITE_INTERRUPT`. Call it from one
   * of their callbacks, or between an iterator's rows.
   */
  interrupt(): void {
    this[state].interrupt();
  }

  /**
   * Returns a handle that you can send to another thread, where `interrupt(handle)` stops this
   * connection's running statement.
   * @example
   * worker.postMessage(db.interruptHandle());
   */
  interruptHandle(): InterruptHandle {
    this[state].requireOutsideCallbacks();
    return this[state].watchdog.interruptHandle();
  }

  /** Loads a compiled SQLite extension. SQL's own `load_extension()` stays off. */
  loadExtension(path: string, ...entryPoint: [entryPoint?: string]): this {
    expectString(path, 'first');
    if (entryPoint.length > 0) expectString(entryPoint[0], 'second');
    const symbol = entryPoint[0] ?? '';
    expectNoNul(path + symbol, "An extension's path or entry point");
    const pinned = optional.paths().pinnedExtensionPath(path);
    this[state].register(`extension ${pinned}\0${symbol}`, ({ native }) =>
      native.call('loadExtension', [pinned, symbol]),
    );
    return this;
  }

  /**
   * Copies the database to a file while it stays in use. It works in steps, between which the event
   * loop runs.
   * @example
   * await db.backup('copy.db', { signal: AbortSignal.timeout(60_000) });
   */
  backup(destination: string, options?: BackupOptions): Promise<BackupProgress> {
    return optional.backups().backUp(this[state], destination, options);
  }

  /**
   * Returns the whole database as a buffer. Opening that buffer gives a separate copy in memory.
   * @example
   * const copy = open(db.serialize());
   */
  serialize(options?: SerializeOptions): Buffer {
    return optional.images().serialize(this[state], options);
  }

  /**
   * Replaces one of the connection's databases with an in-memory copy of `image`, a result of
   * `serialize`. No file is changed.
   */
  deserialize(image: ArrayBufferView, options?: DeserializeOptions): this {
    optional.images().deserialize(this[state], image, options);
    return this;
  }

  /**
   * Opens one stored blob, to read or write it in parts.
   * @example
   * using blob = db.openBlob('files', 'content', 1);
   * const signature = blob.read(0, 4);
   */
  openBlob(
    table: string,
    column: string,
    rowid: number | bigint,
    options?: BlobOptions,
  ): BlobHandle {
    return new (optional.blobs().BlobHandle)(this[state], table, column, rowid, options);
  }

  /**
   * Starts recording this connection's changes, to get them as a changeset.
   * @example
   * using session = db.session({ tables: ['users'] });
   * db.run("insert into users (name) values ('Ada')");
   * const changes = session.changeset();
   */
  session(options?: SessionOptions): Session {
    return new (optional.sessions().Session)(this[state], options);
  }

  /**
   * Applies a changeset or a patchset, whole or not at all. It returns false if `onConflict` has
   * aborted it, and otherwise true.
   * @example
   * db.applyChangeset(changeset, { onConflict: () => 'omit' });
   */
  applyChangeset(changeset: ArrayBufferView, options?: ApplyOptions): boolean {
    return optional.applying().applyChangeset(this[state], changeset, options);
  }

  /**
   * Returns one of SQLite's limits for this connection, after setting it if `value` is given.
   * SQLite may cap the value.
   */
  limit(name: LimitName, value?: number): number {
    const category = expectKey(LIMITS, name, 'the name of a limit');
    if (value !== undefined) expectInteger(value, 'the limit');
    if (value !== undefined) this[state].requireOutsideCallbacks();
    return this[state]
      .requireOpen()
      .call('limit', [category, value ?? -1])
      .int32();
  }

  /** Returns whether one of SQLite's switches is on, after setting it if `on` is given. */
  config(name: SwitchName, on?: boolean): boolean {
    const option = expectKey(SWITCHES, name, 'the name of a switch');
    if (on !== undefined) {
      if (typeof on !== 'boolean')
        throw invalidArgument('Expected second argument to be a boolean');
      this[state].requireIdle();
    }
    return this[state]
      .requireOpen()
      .call('configure', [option, on ?? -1])
      .flag();
  }

  /**
   * Returns the memory that the connection holds, and what its caches have done since the last
   * `reset`.
   */
  counters(options?: {
    /** Start the counts again from zero after reading them. */
    reset?: boolean;
  }): ConnectionCounters {
    const reset = booleanOption(expectOptions(options, 'first'), 'reset');
    this[state].requireReady();
    return connectionCounters(this[state].link.native, reset);
  }

  /** Makes statements and functions created from now on read every INTEGER as a bigint. */
  defaultSafeIntegers(...on: [on?: boolean]): this {
    this[state].requireNotDiscarded();
    this[state].reading = this[state].readingFor(expectToggle(on));
    return this;
  }

  /** Allows writing while iterating, and SQL that can corrupt the file, such as schema edits. */
  unsafeMode(...on: [on?: boolean]): this {
    this[state].setUnsafe(expectToggle(on));
    return this;
  }

  /**
   * Closes the connection, and rolls back a transaction that is still open. Later queries throw
   * `FORKLITE_CLOSED`.
   * @throws `FORKLITE_BUSY` in a callback, or without `reentrant` while an iterator is open.
   * @example
   * db.close();
   */
  close(): this {
    this[state].close(this[state].settings.reentrant);
    return this;
  }

  /**
   * Gives a discarded or closed database a fresh connection, with its functions, attachments and
   * settings. Its statements work again. This does nothing to a database that is open.
   */
  reopen(): this {
    this[state].reopen();
    return this;
  }

  /** Closes the connection at the end of a `using` block, even if an iterator is open. */
  [Symbol.dispose](): void {
    this[state].close(true);
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): object {
    const { name, open, inTransaction, readonly, memory } = this;
    return Object.assign(new (class Database {})(), {
      name,
      open,
      inTransaction,
      readonly,
      memory,
    });
  }
}

yieldToAssignment(Database.prototype, [
  'discarded',
  'pid',
  'changes',
  'totalChanges',
  'lastInsertRowid',
  'busyTimeout',
  'queryTimeout',
]);
