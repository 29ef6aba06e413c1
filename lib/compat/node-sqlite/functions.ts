// node:sqlite's functions, aggregates and authorizer, as forklite's.
import { type AggregateDefinition, defineAggregate } from '../../extend/aggregate-definition.js';
import { type Access, argumentsBehind, type Verdict } from '../../extend/authorization.js';
import { defineFunction, type FunctionDefinition } from '../../extend/function.js';
import { expect, isInt32, option } from './arguments.js';
import { invalidType } from './errors.js';
import { readingFor, resultFrom, type SQLOutputValue } from './values.js';

/** Options for `db.function` and `db.aggregate`. */
export interface FunctionOptions {
  /**
   * Promise the same result for the same arguments, which allows use in indexes. Default: false.
   */
  deterministic?: boolean;
  /** Forbid use in triggers, views and other parts of a schema. Default: false. */
  directOnly?: boolean;
  /** Read every INTEGER argument as a bigint. */
  useBigIntArguments?: boolean;
  /** Take any number of arguments, rather than as many as the function declares. */
  varargs?: boolean;
}

/** Options for `aggregate`. */
export interface AggregateOptions<State> extends FunctionOptions {
  /** The first accumulator, or a function that makes one. */
  start: State | (() => State);
  /** Adds one row's arguments to the accumulator, and returns the new accumulator. */
  step(accumulator: State, ...args: SQLOutputValue[]): State;
  /**
   * Takes out a row that has left the window, and returns the new accumulator. With this method,
   * the aggregate can be used as a window function.
   */
  inverse?(accumulator: State, ...args: SQLOutputValue[]): State;
  /**
   * Turns the accumulator into the aggregate's result. By default the accumulator is the result.
   */
  result?(accumulator: State): unknown;
}

/**
 * Decides on each thing that a statement would do, as it is compiled. It returns `SQLITE_OK`,
 * `SQLITE_DENY` or `SQLITE_IGNORE` from `constants`.
 */
export type Authorizer = (
  action: number,
  first: string | null,
  second: string | null,
  database: string | null,
  triggerOrView: string | null,
) => number;

function commonOptions(options: object, arity: number) {
  const reading = readingFor(option(options, 'useBigIntArguments', 'a boolean') ?? false);
  const declaration = {
    arity: option(options, 'varargs', 'a boolean') ? -1 : arity,
    deterministic: option(options, 'deterministic', 'a boolean') ?? false,
    directOnly: option(options, 'directOnly', 'a boolean') ?? false,
  };
  return { defaults: { readingFor: () => reading }, declaration };
}

function arityOf(implementation: unknown, name: string): number {
  const length = typeof implementation === 'function' ? implementation.length : 0;
  if (isInt32(length) && length >= 0) return length;
  throw invalidType(`The "${name}.length" property must be an integer.`);
}

export function functionFrom(name: unknown, args: readonly unknown[]): FunctionDefinition {
  expect(name, 'name', 'a string');
  const [options, given] = args.length < 2 ? [{}, args[0]] : args;
  const { defaults, declaration } = commonOptions(
    expect(options, 'options', 'an object'),
    arityOf(given, 'function'),
  );
  const implementation = expect(given, 'function', 'a function');
  return defineFunction(defaults, name, declaration, (...values: unknown[]) =>
    resultFrom(implementation(...values)),
  );
}

export function aggregateFrom(name: unknown, given: unknown): AggregateDefinition {
  expect(name, 'name', 'a string');
  const options = expect(given, 'options', 'an object');
  const { start, result } = options;
  if (start === undefined)
    throw invalidType('The "options.start" argument must be a function or a primitive value.');
  const step = expect(options.step, 'options.step', 'a function');
  const inverse = option(options, 'inverse', 'a function');
  const { defaults, declaration } = commonOptions(
    options,
    Math.max(arityOf(step, 'options.step'), arityOf(inverse, 'options.inverse'), 1) - 1,
  );

  // As a class, because here a step that returns nothing makes the accumulator undefined.
  class Fold {
    state = typeof start === 'function' ? start() : start;

    step(...values: unknown[]): void {
      this.state = step(this.state, ...values);
    }

    result(): unknown {
      return resultFrom(typeof result === 'function' ? result(this.state) : this.state);
    }
  }
  class Window extends Fold {
    inverse(...values: unknown[]): void {
      this.state = inverse?.(this.state, ...values);
    }
  }
  return defineAggregate(defaults, name, declaration, inverse === undefined ? Fold : Window);
}

const VERDICTS: readonly Verdict[] = ['allow', 'deny', 'ignore'];

export function listenerFrom(authorizer: Authorizer): (access: Access) => Verdict {
  return (access) => {
    const answer = authorizer(...(argumentsBehind(access) as Parameters<Authorizer>));
    if (!isInt32(answer))
      throw new TypeError('Authorizer callback must return an integer authorization code');
    if (answer in VERDICTS) return VERDICTS[answer];
    throw new RangeError('Authorizer callback returned a invalid authorization code');
  };
}
