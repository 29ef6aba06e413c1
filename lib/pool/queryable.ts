import { booleanOption, expectOptions } from '../arguments.js';
import type { RunResult } from '../bridge/compiled-statement.js';
import { Take } from '../bridge/protocol.js';
import type { PragmaOptions } from '../core/database.js';
import { invalidArgument, typeError } from '../errors.js';
import { plainSourceOf, type Query } from '../sql/query.js';
import type { Destination } from './destination.js';
import { ask, type Handle, iterate } from './execution.js';
import { callAround, requireOver } from './function-calls.js';
import { Limits, type RequestOptions } from './limits.js';
import * as optional from './optional.js';
import { PoolStatement } from './statement.js';
import { runTransaction, type TransactionOptions } from './transaction.js';
import type { LiveQuery } from './watch/live-query.js';

/** A symbol rather than a #private field, which would fail when a program wraps it in a Proxy. */
export const inner = Symbol('inner');

/** What can run SQL: a pool, a transaction on it, or either of them with a signal or a time-out. */
export class Queryable {
  /** @internal */
  declare readonly [inner]: Handle;

  /** @internal */
  constructor(destination: Destination, limits?: Limits) {
    if (destination?.poolState === undefined)
      throw typeError('FORKLITE_MISUSE', 'Use openPool() to open a pool');
    Object.defineProperty(this, inner, { value: { destination, limits } });
  }

  /**
   * Runs one statement and reports what it changed. Outside a transaction, this resolves after its commit.
   * @throws A code such as `SQLITE_CONSTRAINT_UNIQUE` if the write breaks a constraint.
   * @throws `FORKLITE_QUEUE_FULL` if `maxQueue` requests are unfinished.
   * @example const { lastInsertRowid } = await pool.run('insert into users (name) values (?)', name)
   */
  run(query: Query, ...parameters: unknown[]): Promise<RunResult> {
    const handle = this[inner];
    return ask(handle, Take.Changes, handle.destination.poolState.formats.flat, query, parameters);
  }

  /**
   * Runs a query and resolves with its first row, or with undefined if it has none.
   * @example const user = await pool.get<User>('select * from users where id = ?', id)
   */
  get<Row = unknown>(query: Query, ...parameters: unknown[]): Promise<Row | undefined> {
    const handle = this[inner];
    return ask(handle, Take.First, handle.destination.poolState.formats.flat, query, parameters);
  }

  /**
   * Runs a query and resolves with all its rows as an array, which is empty if none match.
   * @example const users = await pool.all<User>(sql`select * from users where age >= ${18}`)
   */
  all<Row = unknown>(query: Query, ...parameters: unknown[]): Promise<Row[]> {
    const handle = this[inner];
    return ask(handle, Take.All, handle.destination.poolState.formats.flat, query, parameters);
  }

  /**
   * Runs a query and resolves with the first column of its first row, or undefined if it has no row.
   * @example const count = await pool.value<number>('select count(*) from users')
   */
  value<Value = unknown>(query: Query, ...parameters: unknown[]): Promise<Value | undefined> {
    const handle = this[inner];
    return ask(handle, Take.First, handle.destination.poolState.formats.pluck, query, parameters);
  }

  /**
   * Runs a script of any number of statements on the writer, without parameters or results.
   * @example await pool.exec('create table users (name text); create index by_name on users (name)')
   */
  exec(script: Query): Promise<void>;
  exec(script: Query, ...stray: unknown[]): Promise<void> {
    const handle = this[inner];
    return ask(handle, Take.Script, handle.destination.poolState.formats.flat, script, stray);
  }

  /**
   * Gives a query's rows one by one, fetched only a little ahead. It starts at the first `next()`.
   * @example for await (const user of pool.iterate<User>('select * from users')) show(user);
   */
  iterate<Row = unknown>(
    query: Query,
    ...parameters: unknown[]
  ): AsyncGenerator<Row, void, undefined> {
    const handle = this[inner];
    return iterate(handle, handle.destination.poolState.formats.flat, query, parameters);
  }

  /**
   * Makes a statement that can be run many times, and can give its rows as arrays or single values.
   * A mistake in its SQL is reported when it is first used.
   * @example const names = await pool.prepare('select name from users where age > ?').pluck().all(18)
   */
  prepare<Parameters = unknown[], Row = unknown>(
    query: Query,
  ): PoolStatement<Parameters extends unknown[] ? Parameters : [Parameters], Row> {
    return new PoolStatement(this[inner], query);
  }

  /**
   * Runs a statement once for each row, in one transaction or savepoint: if any row fails, none is
   * kept, and the error's `index` names that row.
   * @param rows Each is the parameters of one `run`. An array is copied now, and any other iterable
   * is read inside the transaction.
   * @example await pool.runMany('insert into users values (?, ?)', [['Ada', 36], ['Alan', 41]])
   */
  async runMany(
    query: Query,
    rows: Iterable<unknown> | AsyncIterable<unknown>,
  ): Promise<RunResult> {
    const handle = this[inner];
    const { flat } = handle.destination.poolState.formats;
    return await optional.batches().runMany(handle, flat, plainSourceOf(query), rows);
  }

  /**
   * Runs `PRAGMA` with the given text on the writer, and resolves with its rows. A setting that the
   * readers need too belongs in the `setup` option.
   * @example const version = await pool.pragma('user_version', { simple: true })
   */
  async pragma(pragma: Query, options?: PragmaOptions): Promise<unknown> {
    const source = `PRAGMA ${plainSourceOf(pragma)}`;
    const simple = booleanOption(expectOptions(options, 'second'), 'simple');
    const handle = this[inner];
    const { flat, pluck } = handle.destination.poolState.formats;
    // Some pragmas do their work row by row, so even a simple one runs to its end.
    const rows = await ask(handle, Take.All, simple ? pluck : flat, source, [], ({ rows }) => rows);
    return simple ? rows[0] : rows;
  }

  /**
   * Yields a query's rows at once, and again whenever a commit by any process has changed them. A slow
   * loop gets the latest rows rather than a backlog. It ends on `break`, a signal or `close()`.
   * @throws `FORKLITE_MISUSE` in a transaction, or for a statement that is not a query.
   * @example
   * for await (const jobs of pool.with({ signal }).watch("select * from jobs where state = 'new'")) show(jobs);
   */
  watch<Row = unknown>(query: Query, ...parameters: unknown[]): LiveQuery<Row[]> {
    return optional.liveQueries().watchRows(this[inner], query, parameters);
  }

  /**
   * Gives `body` a connection to itself. It commits when `body` resolves, and else rolls back.
   * Inside another transaction it is a savepoint.
   * @throws `FORKLITE_MISUSE` if `body` writes through the pool instead of through `tx`.
   * @example
   * await pool.transaction(async (tx) => {
   *   await tx.run('update accounts set balance = balance - 10 where id = 1');
   *   await tx.run('update accounts set balance = balance + 10 where id = 2');
   * });
   */
  async transaction<Result>(
    body: (tx: Queryable) => Result | PromiseLike<Result>,
    options?: TransactionOptions,
  ): Promise<Result> {
    const { destination, limits } = this[inner];
    if (typeof body !== 'function')
      throw invalidArgument('Expected first argument to be a function');
    if (destination.poolState.workerGroup.discarded)
      throw destination.poolState.workerGroup.discardedError();
    const caller = callAround(destination.poolState);
    if (caller !== undefined) await requireOver(caller);
    return await runTransaction(destination, limits, options, (scope) =>
      body(new Queryable(scope)),
    );
  }

  /**
   * Gives a handle with the same methods, whose requests a signal or a time-out interrupts.
   * @example await pool.with({ timeout: 500 }).all(report)
   */
  with(options: RequestOptions): Queryable {
    const { destination, limits } = this[inner];
    return new Queryable(destination, new Limits(options, limits));
  }
}
