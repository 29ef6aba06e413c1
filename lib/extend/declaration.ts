// What scalar functions and aggregates have in common.

import { Buffer } from 'node:buffer';
import { booleanOption, expectInteger, expectName, refuseMiscased } from '../arguments.js';
import type { Field, Port } from '../bridge/port.js';
import { describe, type Reading, Refusal, resultError } from '../bridge/values.js';
import { invalidArgument, rangeError, typeError } from '../errors.js';
import { isError } from '../runtime/realms.js';
import { foldIdentifier } from '../sql/identifier.js';
import { synchronous } from './synchronous.js';

/** Options for a function or an aggregate. */
export interface FunctionOptions {
  /** The number of arguments, instead of as many as the function declares. -1 is any number. */
  arity?: number;
  /** Accept any number of arguments. */
  varargs?: boolean;
  /** Promise the same result for the same arguments, which allows use in indexes. */
  deterministic?: boolean;
  /** Forbid use in triggers, views and other parts of a schema. */
  directOnly?: boolean;
  /**
   * Promise that the function has no side effects, which allows it in schemas that are not trusted.
   */
  innocuous?: boolean;
  /** Turn the result into JSON, which SQLite's JSON functions embed instead of quoting. */
  json?: boolean;
  /** Receive every INTEGER as a bigint. The default is the connection's setting. */
  safeIntegers?: boolean;
}

/** Turns a `safeIntegers` setting, or the lack of one, into a way to read values. */
export interface ReadingDefaults {
  readingFor(safeIntegers: boolean | undefined): Reading;
}

export interface Declaration {
  readonly name: string;
  /** Equal for two declarations exactly when SQLite would replace one with the other. */
  readonly key: string;
  /** -1 for any number. */
  readonly arity: number;
  readonly deterministic: boolean;
  readonly directOnly: boolean;
  readonly innocuous: boolean;
  readonly json: boolean;
  readonly reading: Reading;
}

const OPTION_NAMES = ['varargs', 'deterministic', 'directOnly', 'innocuous', 'safeIntegers'];
const MAX_ARITY = 100;
const MAX_NAME_BYTES = 255;

export function expectFunctionName(name: unknown): asserts name is string {
  expectName(name, 'first', 'User-defined function name');
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) {
    throw rangeError(
      'FORKLITE_INVALID_ARGUMENT',
      `User-defined function names cannot be longer than ${MAX_NAME_BYTES} bytes`,
    );
  }
}

function arityOf(options: FunctionOptions, declaredArity: () => number): number {
  const varargs = booleanOption(options, 'varargs');
  if (options.arity === undefined) return varargs ? -1 : declaredArity();
  if (varargs) throw invalidArgument('The options "arity" and "varargs" exclude each other');
  return expectInteger(options.arity, 'the "arity" option', -1);
}

/** @param declaredArity Asked only if the options do not settle it. */
export function declare(
  name: string,
  options: FunctionOptions,
  defaults: ReadingDefaults,
  declaredArity: () => number,
): Declaration {
  refuseMiscased(options, OPTION_NAMES);
  const safeIntegers =
    'safeIntegers' in options ? booleanOption(options, 'safeIntegers') : undefined;
  const deterministic = booleanOption(options, 'deterministic');
  const directOnly = booleanOption(options, 'directOnly');
  const innocuous = booleanOption(options, 'innocuous');
  const json = booleanOption(options, 'json');
  const arity = arityOf(options, declaredArity);
  if (arity > MAX_ARITY) {
    throw rangeError(
      'FORKLITE_INVALID_ARGUMENT',
      `User-defined functions cannot have more than ${MAX_ARITY} arguments`,
    );
  }
  const key = `${foldIdentifier(name)}(${arity})`;
  const reading = defaults.readingFor(safeIntegers);
  return { name, key, arity, deterministic, directOnly, innocuous, json, reading };
}

/** The fields that follow the id in a request to create a function or an aggregate. */
export function declarationFields(declaration: Declaration): Field[] {
  const { name, arity, deterministic, directOnly, innocuous, json } = declaration;
  return [name, arity, deterministic, directOnly, innocuous, json];
}

function toJson(result: unknown, name: string): string | null {
  if (result === undefined || result === null) return null;
  const source = `User-defined function ${name}()`;
  synchronous(result, source);
  let cause: unknown;
  try {
    const text = JSON.stringify(result);
    if (text !== undefined) return text;
  } catch (error) {
    if (!isError(error, 'TypeError')) throw error;
    cause = error;
  }
  const message = `${source} returned ${describe(result)}, which JSON cannot hold`;
  throw Object.assign(typeError('FORKLITE_INVALID_VALUE', message), cause && { cause });
}

/** Answers a callback with a function's result, or throws if SQLite cannot store it. */
export function answerWith(native: Port, { name, json }: Declaration, result: unknown): void {
  const value = json ? toJson(result, name) : result;
  const refusal = native.answer().value(value, native.rules);
  if (refusal !== Refusal.None) {
    throw resultError(refusal, value, `User-defined function ${name}() returned`);
  }
}
