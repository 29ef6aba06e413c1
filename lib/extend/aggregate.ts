import { declaredLength, functionOption } from '../arguments.js';
import { invalidArgument } from '../errors.js';
import type { NativeConnection } from '../native/native-connection.js';
import { AggregateRecord } from '../native/protocol.js';
import {
  answerWith,
  type Declaration,
  declarationFields,
  declare,
  expectFunctionName,
  type FunctionOptions,
  type ReadingDefaults,
} from './declaration.js';
import { Roster } from './roster.js';

/** Folds one row into the accumulator. Returning nothing keeps the accumulator as it is. */
export type AggregateStep<State, Args extends unknown[]> = (
  state: State,
  ...args: Args
  // biome-ignore lint/suspicious/noConfusingVoidType: a step that only mutates returns void
) => State | void;

/** An aggregate, given as the steps of a fold. */
export interface AggregateOptions<State, Args extends unknown[]> extends FunctionOptions {
  /** The first accumulator, or a function that makes one for each group. The default is null. */
  start?: State | (() => State);
  step: AggregateStep<State, Args>;
  /** Takes a row out again. With it, the aggregate can be used as a window function. */
  inverse?: AggregateStep<State, Args>;
  /** Turns the accumulator into the result. */
  result?: (state: State) => unknown;
}

type Step = AggregateStep<unknown, unknown[]>;

export interface AggregateDefinition extends Declaration {
  readonly start: () => unknown;
  readonly step: Step;
  readonly inverse: Step | undefined;
  readonly result: ((state: unknown) => unknown) | undefined;
}

/** Checks the arguments of `db.aggregate`. */
export function defineAggregate(
  defaults: ReadingDefaults,
  name: unknown,
  given: unknown,
): AggregateDefinition {
  expectFunctionName(name);
  if (typeof given !== 'object' || given === null) {
    throw invalidArgument('Expected second argument to be an options object');
  }
  const options = given as AggregateOptions<unknown, unknown[]>;
  const start = 'start' in options ? options.start : null;
  const step = functionOption(options, 'step');
  if (step === undefined) throw invalidArgument('Missing required option "step"');
  const inverse = functionOption(options, 'inverse');
  const result = functionOption(options, 'result');
  // The first parameter is the accumulator, which SQL does not pass.
  const arity = () => Math.max(1, declaredLength(step), declaredLength(inverse ?? step)) - 1;
  return {
    ...declare(name, options, defaults, arity),
    start: typeof start === 'function' ? (start as () => unknown) : () => start,
    step,
    inverse,
    result,
  };
}

/** One use of an aggregate in one group. */
interface Invocation {
  readonly definition: AggregateDefinition;
  state: unknown;
}

/**
 * The engine's queue, taken out of the value buffer. Each record is its kind and its invocation,
 * and for steps the arity, the number of calls and their arguments. It is flat because a query with
 * many small groups would otherwise spend its time allocating.
 */
type Queue = unknown[];

/** Makes the calls of the record whose arity is at `start`, and returns where the next begins. */
function fold(step: Step, invocation: Invocation, queue: Queue, start: number): number {
  const arity = queue[start] as number;
  let at = start + 2;
  let { state } = invocation;
  for (let calls = queue[start + 1] as number; calls > 0; calls--, at += arity) {
    let next: unknown;
    if (arity === 1) next = step(state, queue[at]);
    else if (arity === 2) next = step(state, queue[at], queue[at + 1]);
    else next = step(state, ...queue.slice(at, at + arity));
    if (next !== undefined) state = next;
  }
  invocation.state = state;
  return at;
}

/** A connection's aggregates, and their invocations that are under way. */
export class Aggregates {
  readonly #native: NativeConnection;
  readonly #roster = new Roster<AggregateDefinition>();
  /** By the number that the engine keeps in `sqlite3_aggregate_context`. */
  readonly #invocations: (Invocation | undefined)[] = [];

  constructor(native: NativeConnection) {
    this.#native = native;
  }

  add(definition: AggregateDefinition): void {
    const isWindow = definition.inverse !== undefined;
    this.#roster.add(definition, (id) =>
      this.#native.call('createAggregate', [id, ...declarationFields(definition), isWindow]),
    );
  }

  /** Works off the engine's queue. A request for a result can only be the last piece of work. */
  drain(): void {
    const queue = this.#takeQueue();
    for (let at = 0; queue[at] !== undefined; ) {
      const record = queue[at++] as AggregateRecord;
      const invocation = queue[at++] as Invocation;
      const { start, step, inverse, result } = invocation.definition;
      if (record === AggregateRecord.Start) {
        invocation.state = start();
      } else if (record === AggregateRecord.Result) {
        const value = result === undefined ? invocation.state : result(invocation.state);
        answerWith(this.#native, invocation.definition, value);
        return;
      } else {
        at = fold(
          record === AggregateRecord.Step ? step : (inverse as Step),
          invocation,
          queue,
          at,
        );
      }
    }
    this.#native.answer();
  }

  /**
   * Reads the whole queue before any user code runs, because that code may use the buffer. It also
   * releases invocations here, so that they go whether or not that code throws.
   */
  #takeQueue(): Queue {
    const { reader } = this.#native;
    const queue: Queue = new Array(reader.cells);
    let at = 0;
    while (!reader.atEnd) {
      const record: AggregateRecord = reader.int32();
      const number = reader.int32();
      if (record === AggregateRecord.Release) {
        this.#invocations[number] = undefined;
        continue;
      }
      if (record === AggregateRecord.Start) {
        this.#invocations[number] = { definition: this.#roster.get(reader.int32()), state: null };
      }
      const invocation = this.#invocations[number] as Invocation;
      queue[at++] = record;
      queue[at++] = invocation;
      if (record === AggregateRecord.Step || record === AggregateRecord.Inverse) {
        const arity = reader.int32();
        const calls = reader.int32();
        queue[at++] = arity;
        queue[at++] = calls;
        reader.reading = invocation.definition.reading;
        reader.valuesInto(queue, at, arity * calls);
        at += arity * calls;
      }
    }
    return queue;
  }
}
