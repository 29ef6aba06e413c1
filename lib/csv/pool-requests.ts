// What an import or export needs of a pool, and its methods do not offer.
import { AsyncResource } from 'node:async_hooks';
import { argumentsOf, type Query, sourceOf } from '../core/query.js';
import { snapshotOf } from '../native/parameter-writer.js';
import { reader, writeFields, writer } from '../native/port.js';
import { RowMode } from '../native/row-shape.js';
import { Reading } from '../native/values.js';
import { callAround, requireOver } from '../pool/function-calls.js';
import { inner, type Queryable } from '../pool/queryable.js';
import { Request } from '../pool/request.js';
import type { Commons } from '../pool/venue.js';
import type { JobFlag } from '../thread/job.js';
import { type Rule, Take, type Task } from '../thread/query-job.js';
import { SqlInfo } from '../thread/sql-info.js';
import type { RequestStep } from './steps.js';

export const isQueryable = (value: unknown): value is Queryable =>
  (value as Queryable | undefined)?.[inner] !== undefined;

/** Where the user's functions are to run, if there are any. */
export const contextFor = ({ connections }: Commons): AsyncResource | undefined =>
  connections.callsBack ? new AsyncResource('forklite') : undefined;

/** Its rows are arrays, with every integer exact, and pass through no converter. */
export function rawTask(pool: Queryable, take: Take, query: Query, values: unknown[] = []): Task {
  const { crew, infos, connections } = pool[inner].venue.commons;
  if (crew.discarded) throw crew.discardedError();
  const info = infos.of(sourceOf(query, 'second'));
  return {
    info,
    take,
    values: snapshotOf(info.parameters.collect(argumentsOf(query, values), info.sql)),
    format: { mode: RowMode.Raw, reading: connections.readingFor(true) },
  };
}

/** Throws if the pool would refuse a request from here. Returns a promise only if it cannot tell yet. */
export function admit(pool: Queryable, info?: SqlInfo): Promise<void> | undefined {
  const { venue, limits } = pool[inner];
  if (venue.commons.crew.discarded) throw venue.commons.crew.discardedError();
  venue.admit(info);
  limits?.throwIfAborted();
  const caller = callAround(venue.commons);
  return caller && requireOver(caller);
}

async function submit<Made extends Request>(
  pool: Queryable,
  make: (onSettled: () => void) => Made,
): Promise<Made> {
  const { venue, limits } = pool[inner];
  let onSettled!: () => void;
  const settled = new Promise<void>((resolve) => {
    onSettled = resolve;
  });
  const request = make(onSettled);
  venue.admit(request.task.info);
  limits?.throwIfAborted();
  request.context = contextFor(venue.commons);
  venue.commons.load.add();
  const unwatch = limits?.watch((reason) => request.abort(reason));
  venue.submit(request);
  await settled;
  unwatch?.();
  venue.commons.load.remove();
  if (request.failure !== undefined) throw request.error;
  return request;
}

export const runTask = (pool: Queryable, task: Task): Promise<Request> =>
  submit(pool, (onSettled) => new Request(pool[inner].venue.commons.crew, task, onSettled));

/** A request other than a query, which waits, is routed and is stopped as a read is. */
class EngineRequest extends Request {
  result: unknown = undefined;
  readonly #step: RequestStep;

  constructor({ crew }: Commons, step: RequestStep, onSettled: () => void) {
    const format = { mode: RowMode.Raw, reading: Reading.RoundsIntegers };
    super(crew, { info: new SqlInfo('', 'SELECT'), take: Take.All, values: [], format }, onSettled);
    this.#step = step;
  }

  override send(worker: number, _rules: Rule, flags: JobFlag): boolean {
    writer.begin(0);
    writeFields(this.#step.fields, this.crew.rules);
    return this.post(worker, this.#step.request, flags);
  }

  protected override read(_flags: number, failed?: boolean): void {
    reader.reading = Reading.RoundsIntegers;
    if (!failed) this.result = this.#step.take(reader);
  }
}

export async function askEngine(pool: Queryable, step: RequestStep): Promise<unknown> {
  const { commons } = pool[inner].venue;
  return (await submit(pool, (onSettled) => new EngineRequest(commons, step, onSettled))).result;
}
