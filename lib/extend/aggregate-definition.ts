// Checks what users pass to `db.aggregate`, and brings both forms to one.
import { declaredLength, expectOptions, functionOption } from '../arguments.js';
import { invalidArgument } from '../errors.js';
import {
  type Declaration,
  declare,
  expectFunctionName,
  type FunctionOptions,
  type ReadingDefaults,
} from './declaration.js';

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
  /** Adds one row's arguments to the aggregate. It is called once for each row of a group. */
  step: AggregateStep<State, Args>;
  /**
   * Takes out a row that has left the window. With this method, the aggregate can be used as a
   * window function.
   */
  inverse?: AggregateStep<State, Args>;
  /**
   * Turns the accumulator into the aggregate's result. By default the accumulator is the result.
   */
  result?: (state: State) => unknown;
}

/** An aggregate, given as a class. Each use of it in each group gets an instance. */
export type AggregateClass = new () => {
  /** Adds one row's arguments to the aggregate. It is called once for each row of a group. */
  step(...args: never[]): unknown;
  /**
   * Takes out a row that has left the window. With this method, the aggregate can be used as a
   * window function.
   */
  inverse?(...args: never[]): unknown;
  /** Returns the aggregate's value for the rows that have been added. */
  result(): unknown;
};

export type Step = (...args: unknown[]) => unknown;

export interface AggregateDefinition extends Declaration {
  /** Whether the steps are methods of the accumulator, rather than functions that are given it. */
  readonly isClass: boolean;
  readonly start: () => unknown;
  readonly step: Step;
  readonly inverse: Step | undefined;
  readonly result: ((state: unknown) => unknown) | undefined;
}

function defineFold(defaults: ReadingDefaults, name: string, given: unknown): AggregateDefinition {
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
    isClass: false,
    start: typeof start === 'function' ? (start as () => unknown) : () => start,
    step,
    inverse,
    result,
  };
}

function defineClass(
  defaults: ReadingDefaults,
  name: string,
  options: FunctionOptions,
  Class: AggregateClass,
): AggregateDefinition {
  const { step, inverse, result } = Class.prototype ?? {};
  if (typeof step !== 'function' || typeof result !== 'function') {
    throw invalidArgument(
      `The class for ${name}() needs step() and result() as methods of its prototype`,
    );
  }
  if (inverse !== undefined && typeof inverse !== 'function') {
    throw invalidArgument(`Expected "inverse" in the class for ${name}() to be a method`);
  }
  return {
    ...declare(name, options, defaults, () => declaredLength(step)),
    isClass: true,
    start: () => new Class(),
    step,
    inverse,
    result: (instance) => result.call(instance),
  };
}

/** Takes the options of a fold, or a class with or without options. */
export function defineAggregate(
  defaults: ReadingDefaults,
  name: unknown,
  second: unknown,
  third: unknown,
): AggregateDefinition {
  expectFunctionName(name);
  const [options, Class] = typeof second === 'function' ? [{}, second] : [second, third];
  if (typeof Class !== 'function') return defineFold(defaults, name, second);
  const checked = expectOptions(options as FunctionOptions, 'second');
  return defineClass(defaults, name, checked, Class as AggregateClass);
}
