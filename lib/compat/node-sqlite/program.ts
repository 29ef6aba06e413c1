import type { Connection } from '../../core/connection.js';
import { beginQuery, observe, queries } from '../../core/diagnostics.js';
import { StatementIterator } from '../../core/iterator.js';
import type { CacheEntry } from '../../core/statement-cache.js';
import type {
  ColumnDefinition,
  CompiledStatement,
  RowFormat,
} from '../../native/compiled-statement.js';
import { RowMode } from '../../native/row-shape.js';
import { Reading } from '../../native/values.js';
import { firstStatementOf } from '../first-statement.js';
import { invalidState, translated } from './errors.js';
import { expandedSql } from './expanded-sql.js';
import type { Handle } from './handle.js';
import type { Manner } from './options.js';
import { Binder } from './parameters.js';
import { readingFor } from './values.js';

/** What `run` returns. Both are bigints with `readBigInts`. */
export interface StatementResultingChanges {
  changes: number | bigint;
  lastInsertRowid: number | bigint;
}

const finalizedError = (): Error => invalidState('statement has been finalized');
const runningError = () => invalidState('statement is already being executed');
const invalidatedError = () => invalidState('iterator was invalidated');

const formatFor = ({ returnArrays, readBigInts }: Manner): RowFormat => ({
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
  #manner: Manner;
  #format: RowFormat;
  #entry: CacheEntry;
  #lastValues: readonly unknown[] = [];
  #rows: StatementIterator | undefined = undefined;
  /** The number of executions that have begun. */
  #serial = 0;
  #running = false;
  #closed = false;

  constructor(handle: Handle, sql: string, manner: Manner) {
    this.sql = firstStatementOf(sql);
    this.#handle = handle;
    this.#connection = handle.requireUsable();
    this.#epoch = handle.epoch;
    this.#manner = manner;
    this.#format = formatFor(manner);
    try {
      this.#connection.requireReady();
      this.#entry = this.#connection.link.cache.prepare(this.sql);
    } catch (error) {
      throw translated(error);
    }
    this.binder = Binder.of(this.#entry.compiled.parameters);
  }

  get finalized(): boolean {
    return this.#closed || this.#epoch !== this.#handle.epoch;
  }

  get manner(): Manner {
    return this.#manner;
  }

  set manner(manner: Manner) {
    this.#manner = manner;
    this.#format = formatFor(manner);
  }

  get expandedSql(): string {
    return expandedSql(this.sql, this.#entry.compiled.parameters, this.#lastValues);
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

  run(values: readonly unknown[]): StatementResultingChanges {
    const { readBigInts } = this.#manner;
    const reading = readBigInts ? Reading.BigintsOnly : Reading.RoundsIntegers;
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
    const connection = this.#connection;
    const entry = this.#borrow(values);
    try {
      entry.compiled.bind(values);
    } catch (error) {
      connection.link.cache.release(entry);
      throw translated(error);
    }
    const publish = queries.hasSubscribers
      ? beginQuery(connection.database, this.sql, values)
      : () => {};
    this.#rows = new StatementIterator(
      undefined as never,
      connection,
      entry,
      this.#format,
      undefined,
      publish,
    );
  }

  /** The next row, or undefined at the end. */
  next(serial: number): unknown {
    this.requireIdle();
    if (serial !== this.#serial) throw invalidatedError();
    this.#running = true;
    try {
      return this.#rows?.next().value;
    } catch (error) {
      throw translated(error);
    } finally {
      this.#running = false;
    }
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
    return this.#handle.use((connection) => {
      connection.requireReady();
      const { cache } = connection.link;
      const entry = cache.borrow(this.#entry);
      try {
        return entry.compiled.columns();
      } finally {
        cache.release(entry);
      }
    });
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
    const { readonly, returnsRows } = this.#entry.compiled;
    try {
      if (readonly && returnsRows) connection.requireReady();
      else connection.requireWritable();
      this.#entry = connection.link.cache.borrow(this.#entry);
    } catch (error) {
      throw translated(error);
    }
    this.#entry.used = true;
    return this.#entry;
  }

  #execute<How, Result>(values: readonly unknown[], action: Action<How, Result>, how: How): Result {
    const entry = this.#borrow(values);
    this.#running = true;
    try {
      return queries.hasSubscribers
        ? this.#observed(entry, values, action, how)
        : action(entry.compiled, values, how);
    } catch (error) {
      throw translated(error);
    } finally {
      this.#running = false;
      this.#connection.link.cache.release(entry);
    }
  }

  /** Apart from its caller, because V8 would allocate for the closure on each call of that. */
  #observed<How, Result>(
    { compiled }: CacheEntry,
    values: readonly unknown[],
    action: Action<How, Result>,
    how: How,
  ): Result {
    return observe(this.#connection.database, this.sql, values, () =>
      action(compiled, values, how),
    );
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
