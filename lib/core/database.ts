import {
  booleanOption,
  expectNoNul,
  expectOptions,
  expectString,
  expectToggle,
  schemaOption,
} from '../arguments.js';
import { invalidArgument } from '../errors.js';
import { type AggregateOptions, defineAggregate } from '../extend/aggregate.js';
import type { FunctionOptions } from '../extend/declaration.js';
import { defineFunction } from '../extend/function.js';
import { defineModule, type TableFactory, type TableOptions } from '../extend/table-definition.js';
import type { RunResult } from '../native/compiled-statement.js';
import { RowMode } from '../native/row-shape.js';
import { type BackupOptions, type BackupProgress, backUp } from './backup.js';
import { Connection } from './connection.js';
import type { StatementIterator } from './iterator.js';
import { type DatabaseOptions, settingsFrom } from './options.js';
import { SqlFragment } from './sql.js';
import { Statement } from './statement.js';
import { type Transaction, type TransactionBody, wrapInTransaction } from './transaction.js';

/** SQL as a string, or as made by the `sql` tag. */
export type Query = string | SqlFragment;

/** Options for `db.pragma`. */
export interface PragmaOptions {
  /** Return the first column of the first row, instead of all rows. */
  simple?: boolean;
}

/** Options for `db.serialize`. */
export interface SerializeOptions {
  /** The attached database to copy. Default: `main`. */
  attached?: string;
}

// A symbol rather than a #private field, which would fail when a program wraps `db` in a Proxy.
const state = Symbol('connection');

function sourceOf(query: Query): string {
  if (SqlFragment.is(query)) return query.text;
  expectString(query, 'first');
  return query;
}

function argumentsOf(query: Query, parameters: unknown[]): unknown[] {
  if (typeof query === 'string') return parameters;
  if (parameters.length === 0) return [query.values];
  throw invalidArgument('A query made with the sql tag takes no further parameters');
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
    const connection = new Connection(settings, Buffer.isBuffer(filename) ? filename : undefined);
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

  /** Prepares one statement. Preparing the same SQL again costs next to nothing. */
  prepare<Parameters extends unknown[] | object = unknown[], Row = unknown>(
    query: Query,
  ): Statement<Parameters extends unknown[] ? Parameters : [Parameters], Row> {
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
  exec(script: string): this {
    expectString(script, 'first');
    this[state].exec(script);
    return this;
  }

  /** Runs `PRAGMA source` and returns its rows. */
  pragma(source: string, options?: PragmaOptions): unknown {
    expectString(source, 'first');
    const simple = booleanOption(expectOptions(options, 'second'), 'simple');
    const connection = this[state];
    connection.requireWritable();
    const { reading } = connection;
    return connection.withCompiled(`PRAGMA ${source}`, (compiled) =>
      simple
        ? compiled.get(compiled.nulls, { mode: RowMode.Pluck, reading })
        : compiled.all(compiled.nulls, { mode: RowMode.Flat, reading }),
    );
  }

  /** Runs `EXPLAIN source` and returns its rows. Parameters need no values. */
  explain<Row = unknown>(source: string): Row[] {
    expectString(source, 'first');
    const connection = this[state];
    connection.requireReady();
    const format = { mode: RowMode.Flat, reading: connection.reading };
    return connection.withCompiled(`EXPLAIN ${source}`, (compiled) =>
      compiled.all(compiled.nulls, format),
    ) as Row[];
  }

  /** Wraps a synchronous function so that each call commits if it returns, and else rolls back. */
  transaction<Body extends TransactionBody>(body: Body): Transaction<Body> {
    return wrapInTransaction(this[state], this, body);
  }

  /** Makes a JavaScript function callable from SQL. */
  function(name: string, implementation: (...args: never[]) => unknown): this;
  function(
    name: string,
    options: FunctionOptions,
    implementation: (...args: never[]) => unknown,
  ): this;
  function(name: string, second: unknown, third?: unknown): this {
    const definition = defineFunction(this[state], name, second, third);
    this[state].register(definition.key, ({ callbacks }) => callbacks.functions.add(definition));
    return this;
  }

  /** Defines an aggregate, or with `inverse` a window function. */
  aggregate<State, Args extends unknown[] = never[]>(
    name: string,
    options: AggregateOptions<State, Args>,
  ): this {
    const definition = defineAggregate(this[state], name, options);
    this[state].register(definition.key, ({ callbacks }) => callbacks.aggregates.add(definition));
    return this;
  }

  /** Defines a read-only virtual table, or with a factory, a module for `CREATE VIRTUAL TABLE`. */
  table(name: string, definition: TableOptions | TableFactory): this {
    const module = defineModule(name, definition);
    this[state].register(module.key, ({ callbacks }) => callbacks.tables.add(module));
    return this;
  }

  /** Loads a compiled SQLite extension. SQL's own `load_extension()` stays off. */
  loadExtension(path: string, ...entryPoint: [entryPoint?: string]): this {
    expectString(path, 'first');
    if (entryPoint.length > 0) expectString(entryPoint[0], 'second');
    const symbol = entryPoint[0] ?? '';
    expectNoNul(path + symbol, "An extension's path or entry point");
    this[state].register(`extension ${path}\0${symbol}`, ({ native }) =>
      native.call('loadExtension', [path, symbol]),
    );
    return this;
  }

  /** Copies the database to a file, in steps, while it stays in use. */
  backup(destination: string, options?: BackupOptions): Promise<BackupProgress> {
    return backUp(this[state], destination, options);
  }

  /** The whole database as a buffer, which the constructor accepts in place of a name. */
  serialize(options?: SerializeOptions): Buffer {
    const schema = schemaOption(expectOptions(options, 'first'));
    this[state].requireIdle();
    return this[state].link.native.call('serialize', [schema]).value() as Buffer;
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
