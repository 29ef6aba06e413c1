// An import is written once, as a generator of steps. A database performs them at once, and a pool
// in the background.
import type { RequestName } from '../bridge/addon.js';
import type { Field } from '../bridge/port.js';
import type { ValueReader } from '../bridge/value-reader.js';

/** SQL. It results in its rows, as arrays. */
export interface SqlStep {
  readonly sql: string;
  readonly values: readonly string[];
}

/** A request to the engine. It results in what `take` reads from the reply. */
export interface RequestStep {
  readonly request: RequestName;
  readonly fields: readonly Field[];
  readonly take: (reply: ValueReader) => unknown;
}

export type Step = SqlStep | RequestStep;
export type Steps<Result> = Generator<Step, Result, unknown>;

export function* query<Row>(sql: string, ...values: string[]): Steps<Row[]> {
  return (yield { sql, values }) as Row[];
}

export function* ask<Result>(
  request: RequestName,
  fields: readonly Field[],
  take: (reply: ValueReader) => Result,
): Steps<Result> {
  return (yield { request, fields, take }) as Result;
}

export function runSteps<Result>(steps: Steps<Result>, perform: (step: Step) => unknown): Result {
  for (let next = steps.next(); ; ) {
    if (next.done) return next.value;
    let result: unknown;
    try {
      result = perform(next.value);
    } catch (error) {
      next = steps.throw(error);
      continue;
    }
    next = steps.next(result);
  }
}

export async function awaitSteps<Result>(
  steps: Steps<Result>,
  perform: (step: Step) => Promise<unknown>,
): Promise<Result> {
  let next = steps.next();
  while (!next.done) {
    next = await perform(next.value).then(
      (result) => steps.next(result),
      (error) => steps.throw(error),
    );
  }
  return next.value;
}
