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
  type IntegerDefaults,
} from './declaration.js';
import { Roster } from './roster.js';

/** Folds one row into the accumulator. Returning nothing keeps the accumulator as it is. */
// biome-ignore lint/suspicious/noConfusingVoidType: a step that only mutates returns void
export type AggregateStep<State, Args extends unknown[]> = (
  state: State,
  ...args: Args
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
  defaults: IntegerDefaults,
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

/** A record of the engine's queue, taken out of the value buffer. */
interface Work {
  readonly record: AggregateRecord;
  readonly invocation: Invocation;
  readonly arity: number;
  readonly calls: number;
  readonly args: unknown[];
}

const NO_ARGUMENTS: unknown[] = [];

function fold(step: Step, { invocation, arity, calls, args }: Work): void {
  let { state } = invocation;
  for (let call = 0, at = 0; call < calls; call++, at += arity) {
    let next: unknown;
    if (arity === 1) next = step(state, args[at]);
    else if (arity === 2) next = step(state, args[at], args[at + 1]);
    else next = step(state, ...args.slice(at, at + arity));
    if (next !== undefined) state = next;
  }
  invocation.state = state;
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
    for (const work of this.#takeQueue()) {
      const { invocation } = work;
      const { start, step, inverse, result } = invocation.definition;
      if (work.record === AggregateRecord.Start) {
        invocation.state = start();
      } else if (work.record === AggregateRecord.Result) {
        const value = result === undefined ? invocation.state : result(invocation.state);
        answerWith(this.#native, invocation.definition, value);
        return;
      } else {
        fold(work.record === AggregateRecord.Step ? step : (inverse as Step), work);
      }
    }
    this.#native.answer();
  }

  /**
   * Reads the whole queue before any user code runs, because that code may use the buffer. It also
   * releases invocations here, so that they go whether or not that code throws.
   */
  #takeQueue(): Work[] {
    const { reader, rules } = this.#native;
    const queue: Work[] = [];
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
      if (record === AggregateRecord.Step || record === AggregateRecord.Inverse) {
        const arity = reader.int32();
        const calls = reader.int32();
        reader.use(invocation.definition.integers, rules.strictText);
        queue.push({ record, invocation, arity, calls, args: reader.values(arity * calls) });
      } else {
        queue.push({ record, invocation, arity: 0, calls: 0, args: NO_ARGUMENTS });
      }
    }
    return queue;
  }
}
