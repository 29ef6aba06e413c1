// What an import or export needs of a pool, and its methods do not offer.

import type { RowFormat } from '../bridge/compiled-statement.js';
import { reader, writeFields, writer } from '../bridge/port.js';
import type { JobFlag, Rule } from '../bridge/protocol.js';
import { Take } from '../bridge/protocol.js';
import { RowMode } from '../bridge/row-shape.js';
import { Reading } from '../bridge/values.js';
import { ask, contextFor, type Handle } from '../pool/execution.js';
import { callAround, requireOver } from '../pool/function-calls.js';
import { inner, type Queryable } from '../pool/queryable.js';
import { Request } from '../pool/request.js';
import type { Query } from '../sql/query.js';
import { SqlInfo } from '../thread/sql-info.js';
import type { WorkerGroup } from '../thread/worker-group.js';
import type { RequestStep } from './steps.js';

export const isQueryable = (value: unknown): value is Queryable =>
  (value as Queryable | undefined)?.[inner] !== undefined;

/** Arrays, with every integer exact. */
export const rawFormat = ({ destination }: Handle): RowFormat => ({
  mode: RowMode.Raw,
  reading: destination.poolState.connections.readingFor(true),
});

/** The rows pass through no converter. */
export const rawRows = (handle: Handle, query: Query, values: unknown[]): Promise<unknown[]> =>
  ask(handle, Take.All, rawFormat(handle), query, values, ({ rows }) => rows);

/** Throws if the pool would refuse a request from here. Returns a promise only if it cannot tell yet. */
export function admit({ destination, limits }: Handle): Promise<void> | undefined {
  if (destination.poolState.workerGroup.discarded)
    throw destination.poolState.workerGroup.discardedError();
  destination.admit(undefined);
  limits?.throwIfAborted();
  const caller = callAround(destination.poolState);
  return caller && requireOver(caller);
}

/** A request other than a query, which takes its turn in a transaction and is stopped with it. */
class EngineRequest extends Request {
  result: unknown = undefined;
  readonly #step: RequestStep;

  constructor(workerGroup: WorkerGroup, step: RequestStep, onSettled: () => void) {
    const format = { mode: RowMode.Raw, reading: Reading.RoundsIntegers };
    super(
      workerGroup,
      { info: SqlInfo.ofScript(''), take: Take.Script, values: [], format },
      onSettled,
    );
    this.#step = step;
  }

  override send(worker: number, _rules: Rule, flags: JobFlag): boolean {
    writer.begin(0);
    writeFields(this.#step.fields, this.workerGroup.rules);
    return this.post(worker, this.#step.request, flags);
  }

  protected override read(_flags: number, failed: boolean): void {
    reader.reading = Reading.RoundsIntegers;
    if (!failed) this.result = this.#step.take(reader);
  }
}

export async function askInTransaction(
  { destination }: Handle,
  step: RequestStep,
): Promise<unknown> {
  destination.admit(undefined);
  const request = await new Promise<EngineRequest>((resolve) => {
    const made = new EngineRequest(destination.poolState.workerGroup, step, () => resolve(made));
    made.context = contextFor(destination.poolState);
    destination.submit(made);
  });
  if (request.failure !== undefined) throw request.error;
  return request.result;
}
