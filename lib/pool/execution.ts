// The way of one statement through a pool, from the user's arguments to its result.
import { AsyncResource } from 'node:async_hooks';
import type { RowFormat } from '../bridge/compiled-statement.js';
import { snapshotOf } from '../bridge/parameter-writer.js';
import { Take } from '../bridge/protocol.js';
import type { RowMode, RowShape } from '../bridge/row-shape.js';
import { beginQuery, queries } from '../core/diagnostics.js';
import { nextTurn } from '../runtime/timers.js';
import { argumentsOf, plainSourceOf, type Query, sourceOf } from '../sql/query.js';
import type { Task } from '../thread/query-job.js';
import { Purpose, SqlInfo } from '../thread/sql-info.js';
import { type CallSite, captureCallSite } from './call-site.js';
import { Cursor } from './cursor.js';
import type { Destination, PoolState } from './destination.js';
import { callAround, refusingOwnFunctions, requireOver } from './function-calls.js';
import type { Limits } from './limits.js';
import { Request } from './request.js';

/** Where a handle's requests go, and what may stop them. */
export interface Handle {
  readonly destination: Destination;
  readonly limits: Limits | undefined;
}

type Finish<Result> = (request: Request, poolState: PoolState) => Result;

export function taskFor(
  { destination }: Handle,
  take: Take,
  format: RowFormat,
  query: Query,
  args: unknown[],
): Task {
  const { workerGroup, infos } = destination.poolState;
  if (workerGroup.discarded) throw workerGroup.discardedError();
  if (take === Take.Script) {
    return { info: SqlInfo.ofScript(plainSourceOf(query, args[0])), take, values: [], format };
  }
  const info = infos.of(sourceOf(query));
  const values = snapshotOf(info.parameters.collect(argumentsOf(query, args), info.sql));
  return { info, take, values, format };
}

export const contextFor = ({ connections }: PoolState) =>
  connections.callsBack ? new AsyncResource('forklite') : undefined;

export function convert(
  { settings }: PoolState,
  rows: unknown[],
  shape: RowShape | undefined,
  mode: RowMode,
): unknown[] {
  if (settings.conversion === undefined || shape === undefined) return rows;
  return rows.map(settings.conversion.forRows(shape, mode));
}

function resultOf(request: Request, poolState: PoolState): unknown {
  const { take, format } = request.task;
  if (take === Take.Script) return undefined;
  if (take === Take.Changes)
    return { changes: request.changes, lastInsertRowid: request.lastInsertRowid };
  const rows = convert(poolState, request.rows, request.shape, format.mode);
  return take === Take.First ? rows[0] : rows;
}

/**
 * Runs one statement or script. It rejects rather than throws.
 * @param finish Makes the result. By default that is what `take` asks for.
 */
export function ask<Result = never>(
  handle: Handle,
  take: Take,
  format: RowFormat,
  query: Query,
  args: unknown[],
  finish = resultOf as Finish<Result>,
): Promise<Result> {
  try {
    const task = taskFor(handle, take, format, query, args);
    // Capturing a stack costs more than a small read. For one that has worked before, V8's record of
    // the functions that await it has to do.
    const isRoutine = task.info.proven && task.info.purpose === Purpose.Read;
    const site = isRoutine ? undefined : captureCallSite(ask);
    return perform(handle, task, site, contextFor(handle.destination.poolState), finish);
  } catch (error) {
    return Promise.reject(error);
  }
}

export async function perform<Result>(
  { destination, limits }: Handle,
  task: Task,
  site: CallSite | undefined,
  context: AsyncResource | undefined,
  finish: Finish<Result>,
): Promise<Result> {
  const { poolState } = destination;
  const { info } = task;
  destination.admit(info, task.take === Take.Script);
  limits?.throwIfAborted();
  const caller = callAround(poolState);
  if (caller !== undefined) {
    // It counts from now, so that a close() in the same function waits for it.
    poolState.load.add();
    await requireOver(caller).finally(() => nextTurn(() => poolState.load.remove()));
  }
  // The writes that shared its commit would wait for its functions' promises too.
  if (poolState.connections.mayAwait(info)) info.commitsAlone = true;
  const publish = queries.hasSubscribers
    ? beginQuery(poolState.identity, info.sql, task.values)
    : undefined;

  poolState.load.add();
  let unwatch: (() => void) | undefined;
  const request = await new Promise<Request>((resolve) => {
    const made = new Request(poolState.workerGroup, task, resolve);
    made.context = context;
    unwatch = limits?.watch((reason) => made.abort(reason));
    destination.submit(made);
  });
  unwatch?.();
  poolState.load.remove();

  if (request.failure !== undefined) {
    const error = request.errorAt(site);
    publish?.({ error });
    throw error;
  }
  info.proven = true;
  if (request.readonly && info.purpose === Purpose.Write) info.purpose = Purpose.Read;
  publish?.();
  return finish(request, poolState);
}

async function* rowsOf<Row>(
  handle: Handle,
  task: Task,
  site: CallSite,
  context: AsyncResource | undefined,
): AsyncGenerator<Row, void, undefined> {
  if (task.info.purpose !== Purpose.Read) {
    // The rows of a write count only once it has been made, all of it.
    yield* (await perform(handle, { ...task, take: Take.All }, site, context, resultOf)) as Row[];
    return;
  }
  const { destination, limits } = handle;
  const { poolState } = destination;
  const { conversion } = poolState.settings;
  destination.admit(task.info);
  limits?.throwIfAborted();
  const publish = queries.hasSubscribers
    ? beginQuery(poolState.identity, task.info.sql, task.values)
    : undefined;
  const cursor = new Cursor(destination, task, limits, context, site);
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

export function iterate<Row>(
  handle: Handle,
  format: RowFormat,
  query: Query,
  args: unknown[],
): AsyncGenerator<Row, void, undefined> {
  const { poolState } = handle.destination;
  const task = taskFor(handle, Take.Each, format, query, args);
  const rows = rowsOf<Row>(handle, task, captureCallSite(iterate), contextFor(poolState));
  return refusingOwnFunctions(poolState, rows);
}

/**
 * Runs work that takes several requests, if the pool takes any from here. It starts in the order of
 * the calls, and counts as pending until it is over, so `close()` waits for it.
 */
export async function asOneRequest<Result>(
  destination: Destination,
  work: () => Promise<Result>,
): Promise<Result> {
  const { poolState } = destination;
  if (poolState.workerGroup.discarded) throw poolState.workerGroup.discardedError();
  destination.admit(undefined);
  poolState.load.add();
  try {
    const caller = callAround(poolState);
    if (caller !== undefined) await requireOver(caller);
    return await work();
  } finally {
    poolState.load.remove();
  }
}
