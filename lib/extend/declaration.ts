// What scalar functions and aggregates have in common.
import { booleanOption, expectNoNul, expectString } from '../arguments.js';
import { invalidArgument, rangeError } from '../errors.js';
import { foldIdentifier } from '../identifier.js';
import type { NativeConnection } from '../native/native-connection.js';
import { type Reading, Refusal, resultError } from '../native/values.js';

/** Options for a function or an aggregate. */
export interface FunctionOptions {
  /** Accept any number of arguments, instead of as many as the function declares. */
  varargs?: boolean;
  /** Promise the same result for the same arguments, which allows use in indexes. */
  deterministic?: boolean;
  /** Forbid use in triggers, views and other parts of a schema. */
  directOnly?: boolean;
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
  readonly reading: Reading;
}

const MAX_ARITY = 100;
const MAX_NAME_BYTES = 255;

export function expectFunctionName(name: unknown): asserts name is string {
  expectString(name, 'first');
  if (name === '') throw invalidArgument('User-defined function name cannot be an empty string');
  expectNoNul(name, 'A function name');
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) {
    throw rangeError(
      'FORKLITE_INVALID_ARGUMENT',
      `User-defined function names cannot be longer than ${MAX_NAME_BYTES} bytes`,
    );
  }
}

/** @param declaredArity Asked only if the function does not take any number of arguments. */
export function declare(
  name: string,
  options: FunctionOptions,
  defaults: ReadingDefaults,
  declaredArity: () => number,
): Declaration {
  const safeIntegers =
    'safeIntegers' in options ? booleanOption(options, 'safeIntegers') : undefined;
  const deterministic = booleanOption(options, 'deterministic');
  const directOnly = booleanOption(options, 'directOnly');
  const arity = booleanOption(options, 'varargs') ? -1 : declaredArity();
  if (arity > MAX_ARITY) {
    throw rangeError(
      'FORKLITE_INVALID_ARGUMENT',
      `User-defined functions cannot have more than ${MAX_ARITY} arguments`,
    );
  }
  const key = `${foldIdentifier(name)}(${arity})`;
  const reading = defaults.readingFor(safeIntegers);
  return { name, key, arity, deterministic, directOnly, reading };
}

/** The fields that follow the id in a request to create a function or an aggregate. */
export function declarationFields(declaration: Declaration): (string | number | boolean)[] {
  return [declaration.name, declaration.arity, declaration.deterministic, declaration.directOnly];
}

/** Answers a callback with a function's result, or throws if SQLite cannot store it. */
export function answerWith(native: NativeConnection, { name }: Declaration, result: unknown): void {
  const refusal = native.answer().value(result, native.rules);
  if (refusal !== Refusal.None) {
    throw resultError(refusal, result, `User-defined function ${name}() returned`);
  }
}
