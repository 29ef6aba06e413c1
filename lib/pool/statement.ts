import { expectToggle } from '../arguments.js';
import {
  type ColumnDefinition,
  type RowFormat,
  type RunResult,
  readColumns,
} from '../bridge/compiled-statement.js';
import { snapshotOf } from '../bridge/parameter-writer.js';
import { Rule, Take } from '../bridge/protocol.js';
import { RowMode } from '../bridge/row-shape.js';
import type { ValueReader } from '../bridge/value-reader.js';
import type { RowOfParameters } from '../core/statement.js';
import { typeError } from '../errors.js';
import { forwardProxies, markHandle } from '../runtime/proxies.js';
import { plainSourceOf, type Query, sourceOf } from '../sql/query.js';
import { SqlFragment } from '../sql/tag.js';
import { ask, type Handle, iterate, perform } from './execution.js';
import * as optional from './optional.js';

/**
 * A statement of a pool, or of one of its transactions. Each connection compiles it when it first
 * runs it, and any number of its requests may be under way at once.
 */
export class PoolStatement<Parameters extends unknown[] = unknown[], Row = unknown> {
  /** The SQL that the statement runs. */
  readonly source: string;

  readonly #handle: Handle;
  readonly #query: Query;
  #format: RowFormat;

  /** @internal */
  constructor(handle: Handle, query: Query) {
    if (handle?.destination === undefined)
      throw typeError('FORKLITE_MISUSE', 'Use pool.prepare() to make a statement');
    this.source = sourceOf(query);
    handle.destination.admit(undefined);
    this.#handle = handle;
    this.#query =
      typeof query === 'string' ? query : new SqlFragment(query.text, snapshotOf(query.values));
    this.#format = handle.destination.poolState.formats.flat;
    markHandle(this);
  }

  /**
   * Runs the statement and reports what it changed. Outside a transaction, this resolves after its commit.
   * @throws A code such as `SQLITE_CONSTRAINT_UNIQUE` if the write breaks a constraint.
   * @throws `SQLITE_ERROR` for a mistake in the SQL, which `prepare` does not report.
   * @example const { changes } = await pool.prepare('delete from users where id = ?').run(id)
   */
  run(...parameters: Parameters): Promise<RunResult> {
    return ask(this.#handle, Take.Changes, this.#format, this.#query, parameters);
  }

  /**
   * Runs the statement once for each row, in one transaction or savepoint that keeps all or none.
   * @throws The error of the first row that fails, whose `index` names that row.
   * @example await pool.prepare('insert into users values (?, ?)').runMany([['Ada', 36], ['Alan', 41]])
   */
  async runMany(
    rows: Iterable<RowOfParameters<Parameters>> | AsyncIterable<RowOfParameters<Parameters>>,
  ): Promise<RunResult> {
    const source = plainSourceOf(this.#query);
    return await optional.batches().runMany(this.#handle, this.#format, source, rows);
  }

  /**
   * Runs the query and resolves with its first row, or with undefined if it has none.
   * @throws `FORKLITE_PARAMETERS` if there are too few values, or too many.
   * @example const user = await pool.prepare('select * from users where id = ?').get(id)
   */
  get(...parameters: Parameters): Promise<Row | undefined> {
    return ask(this.#handle, Take.First, this.#format, this.#query, parameters);
  }

  /**
   * Runs the query and resolves with all its rows as an array, which is empty if none match.
   * @throws `FORKLITE_PARAMETERS` if there are too few values, or too many.
   * @example const adults = await pool.prepare('select * from users where age >= ?').all(18)
   */
  all(...parameters: Parameters): Promise<Row[]> {
    return ask(this.#handle, Take.All, this.#format, this.#query, parameters);
  }

  /**
   * Gives the query's rows one by one, fetched only a little ahead.
   * @example for await (const user of pool.prepare('select * from users').iterate()) show(user);
   */
  iterate(...parameters: Parameters): AsyncGenerator<Row, void, undefined> {
    return iterate(this.#handle, this.#format, this.#query, parameters);
  }

  /**
   * Makes each row of later requests the value of its first column.
   * @example await pool.prepare('select name from users').pluck().all() // ['Ada', 'Alan']
   */
  pluck(...on: [on?: boolean]): this {
    return this.#switchMode(RowMode.Pluck, on);
  }

  /**
   * Makes each row of later requests an array of its values.
   * @example await pool.prepare('select name, age from users').raw().get() // ['Ada', 36]
   */
  raw(...on: [on?: boolean]): this {
    return this.#switchMode(RowMode.Raw, on);
  }

  /** Groups each row's columns by table in later requests. Expressions go under `$`. */
  expand(...on: [on?: boolean]): this {
    return this.#switchMode(RowMode.Expand, on);
  }

  /** Makes later requests read every INTEGER as a bigint. */
  safeIntegers(...on: [on?: boolean]): this {
    const reading = this.#handle.destination.poolState.connections.readingFor(expectToggle(on));
    this.#format = { mode: this.#format.mode, reading };
    return this;
  }

  /**
   * Describes the columns of the statement's result, without running it. There are none if it returns no rows.
   * @example const headings = (await statement.columns()).map(({ name }) => name)
   */
  async columns(): Promise<ColumnDefinition[]> {
    const { workerGroup, infos } = this.#handle.destination.poolState;
    if (workerGroup.discarded) throw workerGroup.discardedError();
    let columns: ColumnDefinition[] = [];
    const read = (reply: ValueReader) => {
      columns = readColumns(reply);
    };
    const task = {
      info: infos.of(this.source),
      take: Take.Nothing,
      values: [],
      format: this.#format,
      extra: { rules: Rule.ListsColumns, read },
    };
    return await perform(this.#handle, task, undefined, undefined, () => columns);
  }

  #switchMode(mode: RowMode, on: readonly unknown[]): this {
    const { reading } = this.#format;
    if (expectToggle(on)) this.#format = { mode, reading };
    else if (this.#format.mode === mode) this.#format = { mode: RowMode.Flat, reading };
    return this;
  }
}

forwardProxies(PoolStatement);
