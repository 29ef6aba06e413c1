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

  /** The name that it was opened with. */
  readonly name: string;
  /** Whether it was opened for reading only. */
  readonly readonly: boolean;
  /** Whether it is in memory or temporary, and so ends with the connection. */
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

  /** Whether it can be used. */
  get open(): boolean {
    return this[state].open;
  }

  /** Whether it is a writable connection that this process inherited through `fork(2)`. */
  get discarded(): boolean {
    return this[state].discarded;
  }

  /** Whether a transaction is open. */
  get inTransaction(): boolean {
    return this[state].inTransaction;
  }

  /** The process that opened it. Unlike `process.pid`, this is right after a `fork(2)`. */
  get pid(): number {
    this[state].noticeFork();
    return this[state].link.native.pid;
  }

  /** The rows that the last finished INSERT, UPDATE or DELETE changed. */
  get changes(): number {
    return changesOf(this[state])[0];
  }

  /** The rows changed since the connection was opened, with those of triggers and cascades. */
  get totalChanges(): number {
    return changesOf(this[state])[1];
  }

  /** The rowid of the most recent insert. */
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

  /** Prepares one statement. Preparing the same SQL again costs next to nothing. */
  prepare<Parameters = unknown[], Row = unknown>(
    query: Query,
  ): Parameters extends unknown[] ? Statement<Parameters, Row> : Statement<[Parameters], Row> {
    const statement = new Statement(this[state], this, sourceOf(query));
    return (typeof query === 'string' ? statement : statement.bind(query.values)) as never;
  }

  /** Runs one statement and reports what it changed. */
  run(query: Query, ...parameters: unknown[]): RunResult {
    return this.prepare(sourceOf(query)).run(...argumentsOf(query, parameters));
  }

  /** The first row, or undefined if there is none. */
  get<Row = unknown>(query: Query, ...parameters: unknown[]): Row | undefined {
    return this.prepare<unknown[], Row>(sourceOf(query)).get(...argumentsOf(query, parameters));
  }

  /** Every row. */
  all<Row = unknown>(query: Query, ...parameters: unknown[]): Row[] {
    return this.prepare<unknown[], Row>(sourceOf(query)).all(...argumentsOf(query, parameters));
  }

  /** The rows one by one, without holding them all in memory. */
  iterate<Row = unknown>(query: Query, ...parameters: unknown[]): StatementIterator<Row> {
    return this.prepare<unknown[], Row>(sourceOf(query)).iterate(...argumentsOf(query, parameters));
  }

  /** The first column of the first row, or undefined if there is no row. */
  value<Value = unknown>(query: Query, ...parameters: unknown[]): Value | undefined {
    const statement = this.prepare<unknown[], Value>(sourceOf(query));
    return (statement.reader ? statement.pluck() : statement).get(
      ...argumentsOf(query, parameters),
    );
  }

  /** Runs a script of any number of statements, without parameters or results. */
  exec(script: Query): this;
  exec(script: Query, stray?: unknown): this {
    execScript(this[state], plainSourceOf(script, stray));
    return this;
  }

  /**
   * Runs a script statement by statement. Each `?` takes the next value, and an object serves the
   * named parameters of them all. It stops at the first error, and is not a transaction by itself.
   */
  runScript(script: Query, ...parameters: unknown[]): ScriptResult[] {
    return optional
      .scripts()
      .runScript(this, sourceOf(script), argumentsOf(script, parameters), () =>
        changesOf(this[state]),
      );
  }

  /** Prepares each statement of a script as it is asked for, so it may rely on those before. */
  statements(script: Query): Generator<Statement, void> {
    return optional.scripts().statementsOf(this, plainSourceOf(script));
  }

  /** Runs `PRAGMA` with the given text, and returns its rows. */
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

  /** How SQLite would run the query. Values are optional, and with samples they can change the plan. */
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

  /** Does the same, quickly, for the tables that have none or have changed a lot in size. */
  optimize(): this {
    return this.exec('PRAGMA optimize = 0x10012');
  }

  /** What those two have found. */
  statistics(options?: { attached?: string }): IndexStatistics[] {
    return optional
      .statistics()
      .statisticsOf(this, schemaOption(expectKnownOptions(options, 'first', ['attached'])));
  }

  /** Wraps a synchronous function so that each call commits if it returns, and else rolls back. */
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

  /** Makes a JavaScript function callable from SQL. */
  function(name: string, implementation: SqlFunction): this;
  function(name: string, options: ScalarFunctionOptions, implementation: SqlFunction): this;
  function(name: string, second: unknown, third?: unknown): this {
    const definition = optional.functions().defineFunction(this[state], name, second, third);
    this[state].register(definition.key, ({ callbacks }) => callbacks.functions.add(definition));
    return this;
  }

  /** Defines an aggregate, or with `inverse` a window function. */
  aggregate<State, Args extends unknown[] = never[]>(
    name: string,
    options: AggregateOptions<State, Args>,
  ): this;
  aggregate(name: string, implementation: AggregateClass): this;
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

  /** Defines an order for text, as in `ORDER BY title COLLATE name`. */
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

  /** Defines a function of how a row of an FTS5 table matches, as `bm25` is one. */
  rankingFunction(name: string, rank: RankingFunction): this {
    const definition = optional.ranking().defineRankingFunction(this[state], name, rank);
    this[state].register(definition.key, ({ callbacks }) =>
      callbacks.rankingFunctions.add(definition),
    );
    return this;
  }

  /** Defines a read-only virtual table, or with a factory, a module for `CREATE VIRTUAL TABLE`. */
  table(name: string, definition: TableOptions | TableFactory): this {
    const module = optional.generatorTables().defineGeneratorModule(name, definition);
    this[state].register(module.key, ({ callbacks }) => callbacks.tables.add(module));
    return this;
  }

  /** The same with all that a virtual table can do: planning, writes and transactions. */
  module<Row = Record<string, SqlValue>, Savepoint = unknown>(
    name: string,
    table: VirtualTable<Row, Savepoint> | VirtualTableFactory<Row, Savepoint>,
  ): this {
    const module = optional.modules().defineModule(name, table);
    this[state].register(module.key, ({ callbacks }) => callbacks.tables.add(module));
    return this;
  }

  /** Removes what `table` or `module` defined, and returns whether it existed. */
  removeModule(name: string): boolean {
    expectString(name, 'first');
    return this[state].unregister(({ callbacks }) => callbacks.tables.remove(name));
  }

  /** Adds a listener, and returns the function that removes it. An event may have any number. */
  on<Name extends keyof DatabaseEvents>(
    event: Name,
    listener: DatabaseEvents[Name],
    options?: ListenerOptions,
  ): StopListening {
    return this[state].listen(event, listener, options);
  }

  /** Stops the statements that are under way, from one of their callbacks or between their rows. */
  interrupt(): void {
    this[state].interrupt();
  }

  /** A handle with which another thread can do the same. */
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

  /** Copies the database to a file, in steps, while it stays in use. */
  backup(destination: string, options?: BackupOptions): Promise<BackupProgress> {
    return optional.backups().backUp(this[state], destination, options);
  }

  /** The whole database as a buffer, which the constructor accepts in place of a name. */
  serialize(options?: SerializeOptions): Buffer {
    return optional.images().serialize(this[state], options);
  }

  /** Puts a copy of `image`, in memory, in the place of a database. Its file is left as it is. */
  deserialize(image: ArrayBufferView, options?: DeserializeOptions): this {
    optional.images().deserialize(this[state], image, options);
    return this;
  }

  /** Opens one stored blob, to read or write it in parts. */
  openBlob(
    table: string,
    column: string,
    rowid: number | bigint,
    options?: BlobOptions,
  ): BlobHandle {
    return new (optional.blobs().BlobHandle)(this[state], table, column, rowid, options);
  }

  /** Starts recording this connection's changes. */
  session(options?: SessionOptions): Session {
    return new (optional.sessions().Session)(this[state], options);
  }

  /** Applies a changeset or a patchset, whole or not at all. False means `onConflict` aborted it. */
  applyChangeset(changeset: ArrayBufferView, options?: ApplyOptions): boolean {
    return optional.applying().applyChangeset(this[state], changeset, options);
  }

  /** Sets a limit if `value` is given, and returns the one in force, which SQLite may have capped. */
  limit(name: LimitName, value?: number): number {
    const category = expectKey(LIMITS, name, 'the name of a limit');
    if (value !== undefined) expectInteger(value, 'the limit');
    if (value !== undefined) this[state].requireOutsideCallbacks();
    return this[state]
      .requireOpen()
      .call('limit', [category, value ?? -1])
      .int32();
  }

  /** Sets one of SQLite's switches if `on` is given, and returns its position. */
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

  /** The memory that the connection holds, and what its caches have done since the last `reset`. */
  counters(options?: { reset?: boolean }): ConnectionCounters {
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

  /** Closes the connection, and rolls back an open transaction. */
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

  /** Closes the connection, even if an iterator is open. */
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
