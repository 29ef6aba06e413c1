import { Buffer } from 'node:buffer';
import type {
  ColumnDefinition,
  CompiledStatement,
  RowFormat,
} from '../../bridge/compiled-statement.js';
import { RowMode } from '../../bridge/row-shape.js';
import { Reading } from '../../bridge/values.js';
import { CachedStatement } from '../../core/cached-statement.js';
import type { Connection } from '../../core/connection.js';
import { observe, queries } from '../../core/diagnostics.js';
import { StatementIterator } from '../../core/iterator.js';
import type { CacheEntry } from '../../core/statement-cache.js';
import { LIMITS } from '../../core/tunables.js';
import { SqliteError } from '../../errors.js';
import { now } from '../../runtime/clock.js';
import { firstStatementOf } from '../first-statement.js';
import { Counters } from './counters.js';
import { invalidState, translated, translating } from './errors.js';
import { expandedSql } from './expanded-sql.js';
import type { Handle } from './handle.js';
import type { StatementSettings } from './options.js';
import { Binder } from './parameters.js';
import { finishedQueries, publishQuery } from './query-channel.js';
import { readingFor } from './values.js';

/** What `run` returns. Both are bigints with `readBigInts`. */
export interface StatementResultingChanges {
  /** The number of rows that the connection's most recent write inserted, updated or deleted. */
  changes: number | bigint;
  /** The rowid of the connection's most recent insert. */
  lastInsertRowid: number | bigint;
}

const finalizedError = (): Error => invalidState('statement has been finalized');
const runningError = () => invalidState('statement is already being executed');
const invalidatedError = () => invalidState('iterator was invalidated');

/** For rows that nobody looks at, and that therefore must not be refused. */
const UNREAD: RowFormat = { mode: RowMode.Pluck, reading: Reading.RoundsIntegers };

const formatFor = ({ returnArrays, readBigInts }: StatementSettings): RowFormat => ({
  mode: returnArrays ? RowMode.Raw : RowMode.Bare,
  reading: readingFor(readBigInts),
});

/** One statement's executions. Each new one ends the iteration before it. */
export class Program {
  readonly sql: string;
  readonly binder: Binder;

  readonly #handle: Handle;
  readonly #connection: Connection;
  readonly #epoch: number;
  readonly #cached: CachedStatement;
  readonly #counters: Counters;
  #settings: StatementSettings;
  #format: RowFormat;
  #lastValues: readonly unknown[] = [];
  #rows: StatementIterator | undefined = undefined;
  /** The number of executions that have begun. */
  #serial = 0;
  #running = false;
  #closed = false;
  /** When the iteration took its first step, if that is to be published. */
  #iteratingSince: number | undefined = undefined;

  constructor(handle: Handle, sql: string, settings: StatementSettings) {
    this.sql = firstStatementOf(sql);
    this.#handle = handle;
    this.#connection = handle.requireUsable();
    this.#epoch = handle.epoch;
    this.#settings = settings;
    this.#format = formatFor(settings);
    try {
      this.#cached = new CachedStatement(this.#connection, this.sql);
    } catch (error) {
      throw translated(error);
    }
    this.#counters = new Counters(this.#cached.serial);
    this.binder = Binder.of(this.#cached.entry.compiled.parameters);
  }

  get finalized(): boolean {
    return this.#closed || this.#epoch !== this.#handle.epoch;
  }

  get settings(): StatementSettings {
    return this.#settings;
  }

  set settings(settings: StatementSettings) {
    this.#settings = settings;
    this.#format = formatFor(settings);
  }

  get expandedSql(): string {
    return expandedSql(this.sql, this.#cached.entry.compiled.parameters, this.#lastValues);
  }

  get serial(): number {
    return this.#serial;
  }

  requireAlive(): void {
    if (this.finalized) throw finalizedError();
  }

  requireIdle(): void {
    this.requireAlive();
    this.#handle.requireUsable();
    if (this.#running) throw runningError();
  }

  /** Getters among the arguments find the statement under way. */
  valuesFor(args: unknown[]): unknown[] {
    this.requireIdle();
    this.#running = true;
    try {
      return this.binder.valuesFor(args, this.#settings);
    } finally {
      this.#running = false;
    }
  }

  /** Runs it to its end, as a statement of a script. */
  exec(): void {
    this.#execute(this.#cached.entry.compiled.nulls, all, UNREAD);
  }

  useCounters<T>(use: (counters: Counters, compiled: CompiledStatement) => T): T {
    this.requireAlive();
    return translating(() => {
      this.#connection.requireOpen();
      return use(this.#counters, this.#cached.entry.compiled);
    });
  }

  run(values: readonly unknown[]): StatementResultingChanges {
    const { readBigInts } = this.#settings;
    const reading = readBigInts ? Reading.BigintsOnly : Reading.RefusesBigints;
    const result: StatementResultingChanges = this.#execute(values, run, reading);
    // After a statement of another kind, SQLite still reports the changes of the last write.
    if (result.changes === 0) result.changes = this.#handle.call('changes', []).value() as number;
    if (readBigInts) result.changes = BigInt(result.changes);
    return result;
  }

  get(values: readonly unknown[]): unknown {
    return this.#execute(values, get, this.#format);
  }

  all(values: readonly unknown[]): unknown[] {
    return this.#execute(values, all, this.#format);
  }

  /** Begins an iteration, whose rows come from `next`. */
  start(values: readonly unknown[]): void {
    const onEnd = (failure: { error: unknown } | undefined) => {
      const start = this.#iteratingSince;
      this.#iteratingSince = undefined;
      if (start !== undefined) this.#publish(start, failure);
    };
    this.#borrow(values);
    this.#rows = translating(
      () =>
        new StatementIterator(
          undefined as never,
          this.#cached,
          values,
          this.#format,
          undefined,
          onEnd,
        ),
    );
  }

  /** The next row, or undefined at the end. */
  next(serial: number): unknown {
    this.requireIdle();
    if (serial !== this.#serial) throw invalidatedError();
    this.#running = true;
    if (finishedQueries.hasSubscribers) this.#iteratingSince ??= now();
    try {
      return this.#rows?.next().value;
    } catch (error) {
      throw translated(error);
    } finally {
      this.#running = false;
    }
  }

  /** Ends an iteration that nobody can go on with, which is not published. */
  abandon(): void {
    this.#iteratingSince = undefined;
    this.stop();
  }

  /** Ends the iteration, if there is one. */
  stop(): void {
    const rows = this.#rows;
    this.#rows = undefined;
    try {
      rows?.return();
    } catch (error) {
      throw translated(error);
    }
  }

  columns(): ColumnDefinition[] {
    return this.#handle.use(() => this.#cached.inspect((compiled) => compiled.columns()));
  }

  close(): void {
    this.requireAlive();
    if (this.#running) throw runningError();
    if (this.#rows !== undefined) this.#handle.requireUsable();
    this.#closed = true;
    this.stop();
  }

  #borrow(values: readonly unknown[]): CacheEntry {
    this.requireIdle();
    if (this.#rows !== undefined) this.stop();
    this.#serial++;
    this.#lastValues = values;
    const connection = this.#connection;
    const { readonly, returnsRows } = this.#cached.entry.compiled;
    try {
      if (readonly && returnsRows) connection.requireReady();
      else connection.requireWritable();
      return this.#cached.borrow(this.#counters);
    } catch (error) {
      throw translated(error);
    }
  }

  #execute<How, Result>(values: readonly unknown[], action: Action<How, Result>, how: How): Result {
    const entry = this.#borrow(values);
    this.#running = true;
    try {
      return queries.hasSubscribers || finishedQueries.hasSubscribers
        ? this.#observed(entry, values, action, how)
        : action(entry.compiled, values, how);
    } catch (error) {
      throw translated(error);
    } finally {
      this.#running = false;
      this.#cached.release(entry);
    }
  }

  /** Apart from its caller, because V8 would allocate for the closure on each call of that. */
  #observed<How, Result>(
    { compiled }: CacheEntry,
    values: readonly unknown[],
    action: Action<How, Result>,
    how: How,
  ): Result {
    const start = now();
    let failure: { error: unknown } | undefined;
    try {
      return observe(this.#connection.database, this.sql, values, () =>
        action(compiled, values, how),
      );
    } catch (error) {
      failure = { error };
      throw error;
    } finally {
      this.#publish(start, failure);
    }
  }

  /** Like the original, this passes over a statement that an exception or `close` has ended. */
  #publish(start: number, failure: { error: unknown } | undefined): void {
    if (!finishedQueries.hasSubscribers || this.finalized || !this.#connection.open) return;
    if (failure !== undefined && !(failure.error instanceof SqliteError)) return;
    const expanded = this.expandedSql;
    const limit = this.#handle.call('limit', [LIMITS.length, -1]).int32();
    const running = this.#running;
    this.#running = true;
    try {
      publishQuery(this.#handle, Buffer.byteLength(expanded) < limit ? expanded : this.sql, start);
    } finally {
      this.#running = running;
    }
  }
}

type Action<How, Result> = (
  compiled: CompiledStatement,
  values: readonly unknown[],
  how: How,
) => Result;

const run: Action<Reading, StatementResultingChanges> = (compiled, values, reading) =>
  compiled.run(values, reading);
const get: Action<RowFormat, unknown> = (compiled, values, format) => compiled.get(values, format);
const all: Action<RowFormat, unknown[]> = (compiled, values, format) =>
  compiled.all(values, format);
