import { AsyncResource } from 'node:async_hooks';
import { beginQuery, queries } from '../core/diagnostics.js';
import { argumentsOf, plainSourceOf, type Query, sourceOf } from '../core/query.js';
import { invalidArgument, typeError } from '../errors.js';
import type { RunResult } from '../native/compiled-statement.js';
import { snapshotOf } from '../native/parameter-writer.js';
import { RowMode, type RowShape } from '../native/row-shape.js';
import { Take, type Task } from '../thread/query-job.js';
import { Purpose, SqlInfo } from '../thread/sql-info.js';
import { nextTurn } from '../timers.js';
import { type CallSite, captureCallSite } from './call-site.js';
import { Cursor } from './cursor.js';
import { callAround, refusingOwnFunctions, requireOver } from './function-calls.js';
import { Limits, type RequestOptions } from './limits.js';
import { Request } from './request.js';
import { runTransaction, type TransactionOptions } from './transaction.js';
import type { Commons, Venue } from './venue.js';

/** A symbol rather than a #private field, which would fail when a program wraps it in a Proxy. */
export const inner = Symbol('inner');

interface Inner {
  readonly venue: Venue;
  readonly limits: Limits | undefined;
}

function taskFor({ venue }: Inner, take: Take, mode: RowMode, query: Query, args: unknown[]): Task {
  const { crew, infos, reading } = venue.commons;
  if (crew.discarded) throw crew.discardedError();
  const format = { mode, reading };
  if (take === Take.Script) {
    return { info: SqlInfo.ofScript(plainSourceOf(query, args[0])), take, values: [], format };
  }
  const info = infos.of(sourceOf(query));
  const values = snapshotOf(info.parameters.collect(argumentsOf(query, args), info.sql));
  return { info, take, values, format };
}

const contextFor = ({ connections }: Commons) =>
  connections.callsBack ? new AsyncResource('forklite') : undefined;

function convert(
  { settings }: Commons,
  rows: unknown[],
  shape: RowShape | undefined,
  mode: RowMode,
): unknown[] {
  if (settings.conversion === undefined || shape === undefined) return rows;
  return rows.map(settings.conversion.forRows(shape, mode));
}

function resultOf(commons: Commons, request: Request): unknown {
  const { take, format } = request.task;
  if (take === Take.Script) return undefined;
  if (take === Take.Changes)
    return { changes: request.changes, lastInsertRowid: request.lastInsertRowid };
  const rows = convert(commons, request.rows, request.shape, format.mode);
  return take === Take.First ? rows[0] : rows;
}

function ask(
  handle: Inner,
  take: Take,
  mode: RowMode,
  query: Query,
  args: unknown[],
): Promise<never> {
  try {
    const task = taskFor(handle, take, mode, query, args);
    // Capturing a stack costs more than a small read. For one that has worked before, V8's record of
    // the functions that await it has to do.
    const isRoutine = task.info.proven && task.info.purpose === Purpose.Read;
    return perform(
      handle,
      task,
      isRoutine ? undefined : captureCallSite(ask),
      contextFor(handle.venue.commons),
    );
  } catch (error) {
    return Promise.reject(error);
  }
}

async function perform(
  { venue, limits }: Inner,
  task: Task,
  site: CallSite | undefined,
  context: AsyncResource | undefined,
): Promise<never> {
  const { commons } = venue;
  const { info } = task;
  venue.admit(info, task.take === Take.Script);
  limits?.throwIfAborted();
  const caller = callAround(commons);
  if (caller !== undefined) {
    // It counts from now, so that a close() in the same function waits for it.
    commons.load.add();
    await requireOver(caller).finally(() => nextTurn(() => commons.load.remove()));
  }
  // The writes that shared its commit would wait for its functions' promises too.
  if (commons.connections.mayAwait(info)) info.commitsAlone = true;
  const publish = queries.hasSubscribers
    ? beginQuery(commons.identity, info.sql, task.values)
    : undefined;

  commons.load.add();
  let unwatch: (() => void) | undefined;
  const request = await new Promise<Request>((resolve) => {
    const made = new Request(commons.crew, task, resolve);
    made.context = context;
    unwatch = limits?.watch((reason) => made.abort(reason));
    venue.submit(made);
  });
  unwatch?.();
  commons.load.remove();

  if (request.failure !== undefined) {
    const error = request.errorAt(site);
    publish?.({ error });
    throw error;
  }
  info.proven = true;
  if (request.readonly && info.purpose === Purpose.Write) info.purpose = Purpose.Read;
  publish?.();
  return resultOf(commons, request) as never;
}

async function* iterate<Row>(
  handle: Inner,
  task: Task,
  site: CallSite,
  context: AsyncResource | undefined,
): AsyncGenerator<Row, void, undefined> {
  if (task.info.purpose !== Purpose.Read) {
    // The rows of a write count only once it has been made, all of it.
    yield* (await perform(handle, { ...task, take: Take.All }, site, context)) as Row[];
    return;
  }
  const { venue, limits } = handle;
  const { commons } = venue;
  const { conversion } = commons.settings;
  venue.admit(task.info);
  limits?.throwIfAborted();
  const publish = queries.hasSubscribers
    ? beginQuery(commons.identity, task.info.sql, task.values)
    : undefined;
  const cursor = new Cursor(venue, task, limits, context, site);
  let failure: { error: unknown } | undefined;
  try {
    for (let rows = await cursor.take(); rows.length > 0; rows = await cursor.take()) {
      const convertRow = conversion?.forRows(cursor.shape as RowShape, task.format.mode);
      for (const row of rows) {
        if (cursor.interruption !== undefined) throw cursor.interruption.reason;
        yield (convertRow === undefined ? row : convertRow(row)) as Row;
      }
    }
  } catch (error) {
    failure = { error };
    throw error;
  } finally {
    await cursor.close();
    publish?.(failure);
  }
}

/** What can run SQL: a pool, a transaction on it, or either of them with a signal or a time-out. */
export class Queryable {
  /** @internal */
  declare readonly [inner]: Inner;

  /** @internal */
  constructor(venue: Venue, limits?: Limits) {
    if (venue?.commons === undefined)
      throw typeError('FORKLITE_MISUSE', 'Use openPool() to open a pool');
    Object.defineProperty(this, inner, { value: { venue, limits } });
  }

  /** Runs one statement. Outside a transaction, this resolves after its commit. */
  run(query: Query, ...parameters: unknown[]): Promise<RunResult> {
    return ask(this[inner], Take.Changes, RowMode.Flat, query, parameters);
  }

  /** The first row, or undefined if there is none. */
  get<Row = unknown>(query: Query, ...parameters: unknown[]): Promise<Row | undefined> {
    return ask(this[inner], Take.First, RowMode.Flat, query, parameters);
  }

  /** Every row. */
  all<Row = unknown>(query: Query, ...parameters: unknown[]): Promise<Row[]> {
    return ask(this[inner], Take.All, RowMode.Flat, query, parameters);
  }

  /** The first column of the first row, or undefined if there is no row. */
  value<Value = unknown>(query: Query, ...parameters: unknown[]): Promise<Value | undefined> {
    return ask(this[inner], Take.First, RowMode.Pluck, query, parameters);
  }

  /** Runs a script of any number of statements on the writer, without parameters or results. */
  exec(script: Query): Promise<void>;
  exec(script: Query, ...stray: unknown[]): Promise<void> {
    return ask(this[inner], Take.Script, RowMode.Flat, script, stray);
  }

  /** The rows one by one, fetched only a little ahead. The query starts at the first `next()`. */
  iterate<Row = unknown>(
    query: Query,
    ...parameters: unknown[]
  ): AsyncGenerator<Row, void, undefined> {
    const handle = this[inner];
    const task = taskFor(handle, Take.Each, RowMode.Flat, query, parameters);
    const rows = iterate<Row>(
      handle,
      task,
      captureCallSite(Queryable.prototype.iterate),
      contextFor(handle.venue.commons),
    );
    return refusingOwnFunctions(handle.venue.commons, rows);
  }

  /**
   * Gives `body` a connection to itself. It commits when `body` resolves, and else rolls back.
   * Inside another transaction it is a savepoint.
   */
  async transaction<Result>(
    body: (tx: Queryable) => Result | PromiseLike<Result>,
    options?: TransactionOptions,
  ): Promise<Result> {
    const { venue, limits } = this[inner];
    if (typeof body !== 'function')
      throw invalidArgument('Expected first argument to be a function');
    if (venue.commons.crew.discarded) throw venue.commons.crew.discardedError();
    const caller = callAround(venue.commons);
    if (caller !== undefined) await requireOver(caller);
    return await runTransaction(venue, limits, options, (scope) => body(new Queryable(scope)));
  }

  /** The same, with requests that a signal or a time-out interrupts. */
  with(options: RequestOptions): Queryable {
    const { venue, limits } = this[inner];
    return new Queryable(venue, new Limits(options, limits));
  }
}
