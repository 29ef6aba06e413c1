import { expectToggle } from '../arguments.js';
import type { ColumnDefinition, RowFormat, RunResult } from '../bridge/compiled-statement.js';
import { snapshotOf } from '../bridge/parameter-writer.js';
import { RowMode } from '../bridge/row-shape.js';
import { typeError } from '../errors.js';
import { hideFromInspection, itself, targetOf } from '../runtime/proxies.js';
import { yieldToAssignment } from './added-members.js';
import { CachedStatement } from './cached-statement.js';
import { Connection } from './connection.js';
import type { Conversion } from './conversion.js';
import type { Database } from './database.js';
import { observe, queries } from './diagnostics.js';
import { StatementIterator, statementBusyError } from './iterator.js';
import type { BatchRunner } from './run-many.js';
import type { CacheEntry } from './statement-cache.js';
import { named, STATEMENT_COUNTERS, type StatementCounters } from './tunables.js';

/** One row for `runMany`: the arguments of one `run`, or its only argument. */
export type RowOfParameters<Parameters extends unknown[]> = unknown[] extends Parameters
  ? unknown
  : Readonly<Parameters> | (Parameters extends [infer Only] ? Only : never);

const finalizedError = (): TypeError =>
  typeError('FORKLITE_FINALIZED', 'This statement has been finalized');

const alreadyBoundError = (): TypeError =>
  typeError('FORKLITE_PARAMETERS', 'This statement already has bound parameters');

/**
 * A prepared statement, made by `db.prepare`. You do not have to close it: its compiled program
 * belongs to the connection's cache.
 */
export class Statement<Parameters extends unknown[] = unknown[], Row = unknown>
  implements Disposable
{
  /** The database that prepared the statement. */
  readonly database: Database;
  /** The SQL that the statement was prepared from. */
  readonly source: string;
  /** Whether the statement returns rows, as a SELECT or a write with `RETURNING` does. */
  readonly reader: boolean;
  /** Whether the statement leaves the database unchanged. */
  readonly readonly: boolean;
  /** @internal */
  readonly [itself]: unknown = this;

  readonly #connection: Connection;
  readonly #conversion: Conversion | undefined;
  readonly #cached: CachedStatement;
  #format: RowFormat;
  #bound: readonly unknown[] | undefined = undefined;
  #iterator: StatementIterator<Row> | undefined = undefined;
  #busy = false;
  #finalized = false;

  /** @internal */
  constructor(connection: Connection, database: Database, source: string, converts = true) {
    if (!(connection instanceof Connection)) {
      throw typeError(
        'FORKLITE_MISUSE',
        'Statements can only be constructed by the db.prepare() method',
      );
    }
    const cached = new CachedStatement(connection, source);
    const { entry } = cached;
    this.database = database;
    this.source = source;
    this.reader = entry.compiled.returnsRows;
    this.readonly = entry.compiled.readonly;
    this.#connection = connection;
    this.#conversion = converts ? connection.settings.conversion : undefined;
    this.#cached = cached;
    this.#format = { mode: RowMode.Flat, reading: connection.reading };
  }

  /** Whether the statement is running, or has an open iterator. */
  get busy(): boolean {
    const self = this[itself] === this ? this : targetOf(this);
    return self.#busy;
  }

  /** The number of parameters that the statement takes. */
  get parameterCount(): number {
    const self = this[itself] === this ? this : targetOf(this);
    return self.#cached.entry.compiled.parameters.count;
  }

  /** The name of each parameter with its prefix, such as `:id`, or null for a bare `?`. */
  get parameterNames(): (string | null)[] {
    const self = this[itself] === this ? this : targetOf(this);
    return self.#cached.entry.compiled.parameters.names;
  }

  /**
   * Runs the statement for its effect, and returns the number of rows changed and the last rowid.
   * @throws A code such as `SQLITE_CONSTRAINT_UNIQUE` if the write breaks a constraint.
   * @throws `FORKLITE_PARAMETERS` if there are too few values, or too many.
   * @example
   * const { changes } = db.prepare('delete from users where id = :id').run({ id: 1 });
   */
  run(...parameters: Parameters): RunResult {
    const self = this[itself] === this ? this : targetOf(this);
    const values = self.#valuesFor(parameters);
    self.#connection.requireWritable();
    return queries.hasSubscribers ? self.#observed(self.#run, values) : self.#run(values);
  }

  /**
   * Runs the statement once for each row, in one transaction or savepoint: if any row fails, none
   * is kept. forklite's own errors then have an `index` property, which is the position of that
   * row.
   * @example
   * db.prepare('insert into users (name, age) values (?, ?)').runMany([['Ada', 36], ['Alan', 41]]);
   */
  runMany(rows: Iterable<RowOfParameters<Parameters>>): RunResult {
    const self = this[itself] === this ? this : targetOf(this);
    self.#requireUsable();
    const runner: BatchRunner = {
      valuesFor: (args) => self.#valuesFor(args),
      runBatch: (batch, progress) => {
        self.#connection.requireWritable();
        const entry = self.#borrow();
        try {
          entry.compiled.runMany(batch, self.#format.reading, progress);
        } finally {
          self.#release(entry);
        }
      },
    };
    const { runMany }: typeof import('./run-many.js') = require('./run-many.js');
    return observe(self.database, self.source, [], () =>
      runMany(self.#connection, self.source, rows, runner),
    );
  }

  /**
   * Runs the query and returns its first row, or undefined if it has none.
   * @throws `FORKLITE_MISUSE` if the statement returns no data. Use `run` for it.
   * @example
   * const user = db.prepare('select * from users where id = ?').get(1);
   */
  get(...parameters: Parameters): Row | undefined {
    const self = this[itself] === this ? this : targetOf(this);
    const values = self.#valuesForRows(parameters);
    return queries.hasSubscribers ? self.#observed(self.#get, values) : self.#get(values);
  }

  /**
   * Runs the query and returns all its rows as an array, which is empty if none match.
   * @throws `FORKLITE_MISUSE` if the statement returns no data. Use `run` for it.
   * @example
   * const adults = db.prepare('select * from users where age >= ?').all(18);
   */
  all(...parameters: Parameters): Row[] {
    const self = this[itself] === this ? this : targetOf(this);
    const values = self.#valuesForRows(parameters);
    return queries.hasSubscribers ? self.#observed(self.#all, values) : self.#all(values);
  }

  /**
   * Runs the query and returns an iterator that reads its rows as you ask for them. The statement
   * cannot be run again until the iterator ends.
   * @throws `FORKLITE_BUSY` if an earlier iterator of this statement is still open.
   * @example
   * for (const user of db.prepare('select * from users').iterate()) console.log(user);
   */
  iterate(...parameters: Parameters): StatementIterator<Row> {
    const self = this[itself] === this ? this : targetOf(this);
    const values = self.#valuesForRows(parameters);
    const onEnd = () => {
      self.#iterator = undefined;
      self.#busy = false;
    };
    self.#borrow();
    try {
      const statement = this as Statement<unknown[], Row>;
      self.#iterator = new StatementIterator(
        statement,
        self.#cached,
        values,
        self.#format,
        self.#conversion,
        onEnd,
      );
    } catch (error) {
      onEnd();
      throw error;
    }
    return self.#iterator;
  }

  /**
   * Gives the statement its parameters permanently, so that you run it without any. Later changes
   * to a buffer among them have no effect.
   * @throws `FORKLITE_MISUSE` if the statement has been bound before.
   * @example
   * const ada = db.prepare('select * from users where name = ?').bind('Ada');
   */
  bind(...parameters: Parameters): this {
    const self = this[itself] === this ? this : targetOf(this);
    if (self.#bound !== undefined) {
      throw typeError(
        'FORKLITE_MISUSE',
        'The bind() method can only be invoked once per statement object',
      );
    }
    const values = self.#valuesFor(parameters);
    self.#requireUsable();
    self.#cached.entry.compiled.check(values);
    self.#bound = snapshotOf(values);
    return this;
  }

  /**
   * Makes each row the value of its first column, or with `false` turns that off.
   * @example
   * db.prepare('select name from users').pluck().all(); // ['Ada', 'Alan']
   */
  pluck(...on: [on?: boolean]): this {
    const self = this[itself] === this ? this : targetOf(this);
    self.#switchMode('pluck', RowMode.Pluck, on);
    return this;
  }

  /**
   * Groups each row's values by the table that they come from, or with `false` turns that off.
   * Expressions go under `$`.
   * @example
   * db.prepare('select name, 1 as n from users').expand().get();
   * // { users: { name: 'Ada' }, $: { n: 1 } }
   */
  expand(...on: [on?: boolean]): this {
    const self = this[itself] === this ? this : targetOf(this);
    self.#switchMode('expand', RowMode.Expand, on);
    return this;
  }

  /**
   * Makes each row an array of its values, or with `false` turns that off.
   * @example
   * db.prepare('select name, age from users').raw().get(); // ['Ada', 36]
   */
  raw(...on: [on?: boolean]): this {
    const self = this[itself] === this ? this : targetOf(this);
    self.#switchMode('raw', RowMode.Raw, on);
    return this;
  }

  /** Makes the statement read every integer as a bigint, or with `false` turns that off. */
  safeIntegers(...on: [on?: boolean]): this {
    const self = this[itself] === this ? this : targetOf(this);
    self.#requireNotBusy();
    const reading = self.#connection.readingFor(expectToggle(on));
    self.#format = { mode: self.#format.mode, reading };
    return this;
  }

  /**
   * Describes each column of the result, without running the statement.
   * @throws `FORKLITE_MISUSE` if the statement returns no data.
   */
  columns(): ColumnDefinition[] {
    const self = this[itself] === this ? this : targetOf(this);
    self.#requireReader('columns');
    if (self.#finalized) throw finalizedError();
    return self.#cached.inspect((compiled) => compiled.columns());
  }

  /**
   * Returns the work that the statement's runs have taken. The counters start again when the cache
   * drops its compiled program, or when another statement with the same SQL has used that in
   * between.
   */
  counters(): StatementCounters {
    const self = this[itself] === this ? this : targetOf(this);
    self.#connection.requireReady();
    const which = Object.values(STATEMENT_COUNTERS);
    const { compiled, cached, borrowed } = self.#cached.entry;
    const values =
      cached || borrowed ? compiled.counters(self.#cached.serial, which) : which.map(() => 0);
    return named(STATEMENT_COUNTERS, values);
  }

  /** Ends any open iterator, and makes the statement unusable. Calling this is optional. */
  finalize(): void {
    const self = this[itself] === this ? this : targetOf(this);
    self.#connection.noticeFork();
    if (self.#iterator !== undefined) {
      self.#connection.requireNotBusy();
      StatementIterator.handleOf(self.#iterator).interrupt(finalizedError);
    }
    if (self.#busy) throw statementBusyError();
    self.#finalized = true;
    self.#bound = undefined;
  }

  /** Finalizes the statement at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.finalize();
  }

  /** Returns the statement's SQL, with the values given to `bind` written out. */
  toString(): string {
    const self = this[itself] === this ? this : targetOf(this);
    const bound = self.#bound;
    if (bound === undefined || !self.#connection.open) return self.source;
    return self.#cached.inspect((compiled) => compiled.expand(bound));
  }

  #run(values: readonly unknown[]): RunResult {
    const entry = this.#borrowFromReady();
    try {
      return entry.compiled.run(values, this.#format.reading);
    } finally {
      this.#release(entry);
    }
  }

  #get(values: readonly unknown[]): Row | undefined {
    const entry = this.#borrow();
    let row: unknown;
    try {
      row = entry.compiled.get(values, this.#format);
    } finally {
      this.#release(entry);
    }
    const conversion = this.#conversion;
    if (conversion === undefined || row === undefined) return row as Row | undefined;
    return conversion.forRows(entry.compiled.shape, this.#format.mode)(row) as Row;
  }

  #all(values: readonly unknown[]): Row[] {
    const entry = this.#borrow();
    let rows: unknown[];
    try {
      rows = entry.compiled.all(values, this.#format);
    } finally {
      this.#release(entry);
    }
    const conversion = this.#conversion;
    if (conversion === undefined || rows.length === 0) return rows as Row[];
    return rows.map(conversion.forRows(entry.compiled.shape, this.#format.mode)) as Row[];
  }

  /** Apart from its callers, because V8 would allocate for the closure on each of their calls. */
  #observed<T>(execute: (values: readonly unknown[]) => T, values: readonly unknown[]): T {
    return observe(this.database, this.source, values, () => execute.call(this, values));
  }

  #requireNotBusy(): void {
    this.#connection.requireNotDiscarded();
    this.#connection.requireNotBusy();
    if (this.#busy) throw statementBusyError();
  }

  #requireUsable(): void {
    this.#connection.requireReady();
    if (this.#busy || this.#finalized) throw this.#unusableError();
  }

  #unusableError(): TypeError {
    return this.#busy ? statementBusyError() : finalizedError();
  }

  #requireReader(method: string): void {
    if (this.reader) return;
    throw typeError(
      'FORKLITE_MISUSE',
      `The ${method}() method is only for statements that return data`,
    );
  }

  /** This may run getters, so the state has to be checked again afterwards. */
  #valuesFor(parameters: readonly unknown[]): readonly unknown[] {
    this.#requireUsable();
    if (this.#bound === undefined) {
      return this.#cached.entry.compiled.parameters.collect(parameters, this.source);
    }
    if (parameters.length === 0) return this.#bound;
    throw alreadyBoundError();
  }

  #valuesForRows(parameters: readonly unknown[]): readonly unknown[] {
    if (!this.reader) {
      throw typeError('FORKLITE_MISUSE', 'This statement does not return data. Use run() instead');
    }
    const values = this.#valuesFor(parameters);
    if (!this.readonly) {
      this.#connection.requireReady();
      this.#connection.requireTransactionIntact();
      this.#connection.prepareToWrite();
    } else if (!this.#cached.entry.compiled.reusable) {
      // SQLite calls PRAGMA optimize read-only.
      this.#connection.requireTransactionIntact();
    }
    return values;
  }

  #borrow(): CacheEntry {
    this.#connection.requireReady();
    return this.#borrowFromReady();
  }

  /** For when no user code has run since the connection was found ready. */
  #borrowFromReady(): CacheEntry {
    if (this.#busy || this.#finalized) throw this.#unusableError();
    const entry = this.#cached.borrow();
    this.#busy = true;
    return entry;
  }

  #release(entry: CacheEntry): void {
    this.#busy = false;
    this.#cached.release(entry);
  }

  #switchMode(method: string, mode: RowMode, on: readonly unknown[]): void {
    this.#requireReader(method);
    this.#requireNotBusy();
    const { reading } = this.#format;
    if (expectToggle(on)) this.#format = { mode, reading };
    else if (this.#format.mode === mode) this.#format = { mode: RowMode.Flat, reading };
  }
}

hideFromInspection(Statement);
yieldToAssignment(Statement.prototype, ['parameterCount', 'parameterNames']);
