import { expectNoNul } from '../arguments.js';
import { withSql } from '../errors.js';
import { entryOf } from './addon.js';
import { errorOf, failureAt } from './failure.js';
import type { SideData } from './format.js';
import type { NativeConnection } from './native-connection.js';
import { writeParameters } from './parameter-writer.js';
import { type Parameters, parametersOf } from './parameters.js';
import { Reply } from './protocol.js';
import { type RowMode, type RowShape, rowShape } from './row-shape.js';
import type { ValueReader } from './value-reader.js';
import type { ValueWriter } from './value-writer.js';
import type { Reading } from './values.js';

/** What a statement that writes did. */
export interface RunResult {
  /**
   * The number of rows inserted, updated or deleted, without those changed by triggers or cascades.
   */
  changes: number;
  /** The rowid of the connection's most recent insert. */
  lastInsertRowid: number | bigint;
}

/** The totals of a `runMany`. After an error, `completed` is the index of the row that failed. */
export interface RunProgress extends RunResult {
  completed: number;
}

/** A column of a result. All but `name` are null for an expression. */
export interface ColumnDefinition {
  /** The name or alias in the result. */
  name: string;
  /** The column's name in its table, or null for an expression. */
  column: string | null;
  /** The table that the column comes from, or null for an expression. */
  table: string | null;
  /** The database that the column comes from, such as `main`, or null for an expression. */
  database: string | null;
  /** The column's declared type, or null if it has none or is an expression. */
  type: string | null;
}

/** How rows are to be read. */
export interface RowFormat {
  readonly mode: RowMode;
  readonly reading: Reading;
}

/** Rows that were read ahead, and what comes after them. */
export interface Batch {
  readonly rows: unknown[];
  /** Whether the statement is still under way. */
  more: boolean;
  slow: boolean;
  /** To be thrown once the rows have been consumed. */
  failure: { error: unknown } | undefined;
}

/** Takes over a statement's counters just before they start again, or end with it. */
export interface CounterKeeper {
  keep(compiled: CompiledStatement): void;
}

/** SQLITE_STMTSTATUS_MEMUSED. */
const MEMORY_USED = 99;
/** The user of a statement that has been finalized. */
const NOBODY = -1;

/** No further execution is added to a `runMany` request of this size. */
const RUN_MANY_BYTES = 32 * 1024;

export function readColumns(reply: ValueReader): ColumnDefinition[] {
  return Array.from({ length: reply.int32() }, () => ({
    name: reply.text(),
    column: reply.textOrNull(),
    table: reply.textOrNull(),
    database: reply.textOrNull(),
    type: reply.textOrNull(),
  }));
}

/** A statement in the engine. Its users see to it that only one of them executes it at a time. */
export class CompiledStatement {
  readonly #native: NativeConnection;
  readonly #id: number;
  /** The id to send next. Inverted, it makes the engine restart the counters. */
  #nextId: number;
  #user = 0;
  #keeper: CounterKeeper | undefined = undefined;
  #shape: RowShape | undefined = undefined;
  #shapeVersion = 0;

  readonly sql: string;
  readonly returnsRows: boolean;
  readonly readonly: boolean;
  /** False if compiling it is part of what it does, as with a PRAGMA. */
  readonly reusable: boolean;
  /** Roughly the memory that it holds. */
  readonly bytes: number;
  readonly hash: number;
  readonly parameters: Parameters;
  readonly schemaVersion: number;

  constructor(native: NativeConnection, sql: string) {
    expectNoNul(sql, 'SQL');
    const request = native.request().text(sql).finish();
    const reply = native.expect(native.addon.compile(native.dispatch, request), sql);
    this.#native = native;
    this.#id = reply.int32();
    this.#nextId = this.#id;
    this.sql = sql;
    this.returnsRows = reply.flag();
    this.readonly = reply.flag();
    this.reusable = reply.flag();
    this.bytes = reply.int32() + sql.length * 2;
    this.hash = reply.int32();
    this.parameters = parametersOf(reply.text());
    this.schemaVersion = native.schemaVersion;
    native.hasReturningWrites ||= this.returnsRows && !this.readonly && this.reusable;
  }

  /** For a request that runs it by other means. */
  get id(): number {
    return this.#id;
  }

  /** NULL for each parameter, as SQLite assumes for one that was never bound. */
  get nulls(): null[] {
    return new Array(this.parameters.count).fill(null);
  }

  /** The columns of the rows that were read last. */
  get shape(): RowShape {
    return this.#shape as RowShape;
  }

  /** As SQLite reckons it. Once it has been finalized, roughly what it was. */
  get memoryUsed(): number {
    if (this.#user === NOBODY || this.#native.gone) return this.bytes;
    return this.#native.call('statementCounters', [this.#id, MEMORY_USED]).value() as number;
  }

  /** Counters start again whenever another user, named by any number, takes over. */
  countFor(user: number, keeper?: CounterKeeper): void {
    if (user !== this.#user) this.#handOver(user, keeper);
  }

  /** Apart from its caller, so that V8 can afford to inline that. */
  #handOver(user: number, keeper: CounterKeeper | undefined): void {
    this.#keeper?.keep(this);
    this.#keeper = keeper;
    this.#user = user;
    this.#nextId = ~this.#id;
  }

  /** The values of `sqlite3_stmt_status` counters, which are all 0 for any but the last user. */
  counters(user: number, which: readonly number[]): number[] {
    if (user !== this.#user || this.#nextId < 0 || this.#native.gone) return which.map(() => 0);
    return this.#native.call('statementCounters', [this.#id, ...which]).remaining() as number[];
  }

  finalize(): void {
    const native = this.#native;
    if (native.gone) return;
    this.#keeper?.keep(this);
    this.#keeper = undefined;
    this.#user = NOBODY;
    native.expect(native.addon.finalize(native.dispatch, this.#request().finish()));
  }

  run(values: readonly unknown[], reading: Reading): RunResult {
    const native = this.#native;
    const writer = this.#request();
    this.#writeValues(writer, values);
    const reply = native.expect(native.addon.run(native.dispatch, writer.finish()), this.sql);
    return readRunResult(reply, reading);
  }

  /** Runs the driver's own BEGIN, COMMIT or savepoint, which `changes` is not to show. */
  control(): void {
    const native = this.#native;
    native.expect(native.addon.control(native.dispatch, this.#request().finish()), this.sql);
  }

  /** Runs once for each list of values. */
  runMany(lists: readonly (readonly unknown[])[], reading: Reading, progress: RunProgress): void {
    const native = this.#native;
    let first = 0;
    do {
      const writer = this.#request();
      const countPosition = writer.reserve();
      let count = 0;
      try {
        for (; first + count < lists.length && writer.size < RUN_MANY_BYTES; count++) {
          this.#writeValues(writer, lists[first + count]);
        }
      } catch (error) {
        progress.completed += count;
        throw error;
      }
      writer.patch(countPosition, count);

      const flags = native.receive(native.addon.runMany(native.dispatch, writer.finish()));
      const failurePosition = native.reader.int32();
      progress.completed += native.reader.int32();
      if (failurePosition !== 0) throw errorOf(failureAt(failurePosition, flags), this.sql);
      const { changes, lastInsertRowid } = readRunResult(native.reader, reading);
      progress.changes += changes;
      progress.lastInsertRowid = lastInsertRowid;
      first += count;
    } while (first < lists.length);
  }

  get(values: readonly unknown[], format: RowFormat): unknown {
    const native = this.#native;
    const writer = this.#request().int32(this.#shapeVersion);
    this.#writeValues(writer, values);
    const flags = this.#expectRows(native.addon.get(native.dispatch, writer.finish()));
    if (this.#beginRows(flags, format) === 0) return undefined;
    try {
      return (this.#shape as RowShape).builder(format.mode, 1)(native.reader);
    } catch (error) {
      throw unreadable(error as Error, this.sql, this.readonly);
    }
  }

  all(values: readonly unknown[], format: RowFormat): unknown[] {
    const native = this.#native;
    const writer = this.#request().int32(this.#shapeVersion);
    this.#writeValues(writer, values);
    const rows: unknown[] = [];
    let flags = this.#expectRows(native.addon.all(native.dispatch, writer.finish()));
    try {
      this.#readRows(flags, format, rows);
      while (flags & Reply.More) {
        const request = this.#request().int32(this.#shapeVersion).finish();
        flags = this.#expectRows(native.addon.fetch(native.dispatch, request));
        this.#readRows(flags, format, rows);
      }
    } catch (error) {
      if (flags & Reply.More) this.reset();
      throw error;
    }
    return rows;
  }

  /** Begins an execution that `readAhead` carries on. */
  bind(values: readonly unknown[]): void {
    const native = this.#native;
    const writer = this.#request();
    this.#writeValues(writer, values);
    native.expect(native.addon.bind(native.dispatch, writer.finish()), this.sql);
  }

  /**
   * Reads up to `limit` rows. The engine reads just one if reading more could be noticed.
   * @param mayWrite Whether the connection may write before the rows have been used.
   */
  readAhead(limit: number, mayWrite: boolean, format: RowFormat): Batch {
    const native = this.#native;
    const request = this.#request()
      .int32(this.#shapeVersion)
      .int32(limit)
      .int32(Number(mayWrite))
      .finish();
    const flags = native.receive(native.addon.readAhead(native.dispatch, request));
    const position = native.reader.int32();
    const failure = position === 0 ? undefined : failureAt(position, flags);
    const batch: Batch = {
      rows: [],
      more: (flags & Reply.More) !== 0,
      slow: (flags & Reply.Slow) !== 0,
      failure: undefined,
    };
    try {
      this.#readRows(flags, format, batch.rows);
      if (failure !== undefined) batch.failure = { error: errorOf(failure, this.sql) };
    } catch (error) {
      batch.failure = { error };
    }
    return batch;
  }

  /** Ends an execution early. This commits a write made outside a transaction, so it can fail. */
  reset(): void {
    if (!this.#native.gone) this.#native.call('reset', [this.#id], this.sql);
  }

  columns(): ColumnDefinition[] {
    return readColumns(this.#native.call('columns', [this.#id], this.sql));
  }

  /** The SQL with the values written out, long ones cut short. */
  expand(values: readonly unknown[]): string {
    const native = this.#native;
    const writer = this.#request();
    this.#writeValues(writer, values);
    const reply = native.expect(
      entryOf(native.addon, 'expand')(native.dispatch, writer.finish()),
      this.sql,
    );
    return reply.textOrNull() ?? this.sql;
  }

  /** Throws if any of the values would be refused. */
  check(values: readonly unknown[]): void {
    const writer = this.#native.request();
    this.#writeValues(writer, values);
    writer.finish();
  }

  #request(): ValueWriter {
    const id = this.#nextId;
    this.#nextId = this.#id;
    return this.#native.request().int32(id);
  }

  #writeValues(writer: ValueWriter, values: readonly unknown[]): void {
    writeParameters(writer, values, this.#native.rules, this);
  }

  #expectRows(sideData: SideData): number {
    const native = this.#native;
    const flags = native.receive(sideData);
    const position = native.reader.int32();
    if (position !== 0) throw errorOf(failureAt(position, flags), this.sql);
    return flags;
  }

  /** Reads what precedes the rows of a batch, and returns their number. */
  #beginRows(flags: number, format: RowFormat): number {
    const { reader } = this.#native;
    const count = reader.int32();
    if (flags & Reply.NewShape) {
      const version = reader.int32();
      this.#shape = rowShape(reader.text());
      this.#shapeVersion = version;
    }
    reader.reading = format.reading;
    return count;
  }

  #readRows(flags: number, format: RowFormat, rows: unknown[]): void {
    const count = this.#beginRows(flags, format);
    if (count === 0) return;
    const { reader } = this.#native;
    try {
      const build = (this.#shape as RowShape).builder(format.mode, count);
      for (let i = 0; i < count; i++) rows.push(build(reader));
    } catch (error) {
      throw unreadable(error as Error, this.sql, this.readonly);
    }
  }
}

/** A row is read only after SQLite has done a statement's writing, so a retry would repeat it. */
export function unreadable(error: Error, sql: string, readonly: boolean): Error {
  if (!readonly) error.message += '. The statement has made its changes all the same';
  return withSql(error, sql);
}

function readRunResult(reply: ValueReader, reading: Reading): RunResult {
  reply.reading = reading;
  return { changes: Number(reply.integer()), lastInsertRowid: reply.integer() };
}
