import { declaredLength, expectOptions } from '../arguments.js';
import type { Port } from '../bridge/port.js';
import { invalidArgument } from '../errors.js';
import { foldIdentifier } from '../sql/identifier.js';
import {
  answerWith,
  type Declaration,
  declarationFields,
  declare,
  expectFunctionName,
  type FunctionOptions,
  type ReadingDefaults,
} from './declaration.js';
import type { Registry } from './registry.js';
import { isPromise, promiseError, synchronous } from './synchronous.js';

/** A JavaScript function that SQL can call. It may declare narrower parameters than `unknown`. */
export type SqlFunction = {
  /**
   * Computes the result from the SQL arguments. Declared as a method, so that it may take narrower
   * types.
   */
  call(...args: unknown[]): unknown;
}['call'];

/** Options for a scalar function. */
export interface ScalarFunctionOptions extends FunctionOptions {
  /**
   * Functions that prepare the arguments, by position: each one's result is passed in place of its
   * argument. For a literal or a parameter, that is done once for each run of the statement.
   */
  compile?: readonly (SqlFunction | null | undefined)[];
}

type Compiler = (argument: unknown) => unknown;

/** SQLite keeps nothing for later arguments. */
const MAX_COMPILERS = 32;

function compileOption({ compile = [] }: ScalarFunctionOptions): (Compiler | undefined)[] {
  const list = Array.isArray(compile) ? Array.from(compile, (each) => each ?? undefined) : [null];
  const isValid = (each: unknown) => each === undefined || typeof each === 'function';
  if (list.length <= MAX_COMPILERS && list.every(isValid)) return list as Compiler[];
  throw invalidArgument(
    `Expected the "compile" option to be an array of up to ${MAX_COMPILERS} functions or nulls`,
  );
}

export interface FunctionDefinition extends Declaration {
  readonly compilers: readonly (Compiler | undefined)[];
  readonly implementation: (...args: unknown[]) => unknown;
}

/** Checks the arguments of `db.function`, where the options may be left out. */
export function defineFunction(
  defaults: ReadingDefaults,
  name: unknown,
  second: unknown,
  third: unknown,
): FunctionDefinition {
  const [options, implementation] = typeof second === 'function' ? [{}, second] : [second, third];
  expectFunctionName(name);
  if (typeof implementation !== 'function') {
    throw invalidArgument('Expected last argument to be a function');
  }
  const checked = expectOptions(options as ScalarFunctionOptions, 'second');
  return {
    ...declare(name, checked, defaults, () => declaredLength(implementation)),
    compilers: compileOption(checked),
    implementation: implementation as FunctionDefinition['implementation'],
  };
}

/** A connection's scalar functions. */
export class Functions {
  readonly #native: Port;
  readonly #registry: Registry<Declaration>;
  /** By the number that the engine keeps in `sqlite3_set_auxdata`. */
  readonly #compiled: unknown[] = [];

  constructor(native: Port, registry: Registry<Declaration>) {
    this.#native = native;
    this.#registry = registry;
  }

  add(definition: FunctionDefinition): void {
    const compiled = definition.compilers.reduce(
      (set, each, i) => (each ? set | (1 << i) : set),
      0,
    );
    this.#registry.add(definition, (id) =>
      this.#native.call('createFunction', [id, ...declarationFields(definition), compiled]),
    );
  }

  /** Removes functions and aggregates of this name, with any arity unless one is given. */
  remove(name: string, arity: number | undefined): string[] {
    return this.#registry.remove(
      (each) =>
        foldIdentifier(each.name) === foldIdentifier(name) && each.arity === (arity ?? each.arity),
      (each) => this.#native.call('removeFunction', [each.name, each.arity]),
    );
  }

  /** @param text The only argument, unless that is in the message. */
  invoke(id: number, text: string | undefined): void {
    const { reader } = this.#native;
    const definition = this.#registry.get(id) as FunctionDefinition;
    const { implementation, arity } = definition;
    reader.reading = definition.reading;
    let result: unknown;
    if (text !== undefined) result = implementation(text);
    else if (arity === 1) result = implementation(reader.value());
    else if (arity === 2) result = implementation(reader.value(), reader.value());
    else result = implementation(...reader.remaining());
    this.#answer(definition, result);
  }

  invokeCompiling(id: number): void {
    const { reader } = this.#native;
    const definition = this.#registry.get(id) as FunctionDefinition;
    const { implementation, compilers, name } = definition;
    reader.reading = definition.reading;
    const args: unknown[] = [];
    const fresh: [index: number, number: number][] = [];
    for (let index = 0; !reader.atEnd; index++) {
      const number = compilers[index] === undefined ? -1 : reader.int32();
      const isKept = number >= 0 && !reader.flag();
      args.push(isKept ? this.#compiled[number] : reader.value());
      if (number >= 0 && !isKept) fresh.push([index, number]);
    }
    for (const [index, number] of fresh) {
      const compile = compilers[index] as Compiler;
      args[index] = synchronous(compile(args[index]), `The "compile" option of ${name}()`);
      this.#compiled[number] = args[index];
    }
    this.#answer(definition, implementation(...args));
  }

  #answer(definition: FunctionDefinition, result: unknown): void {
    const native = this.#native;
    if (typeof result !== 'object' || !isPromise(result))
      return answerWith(native, definition, result);
    if (native.answerLater === undefined) {
      const remedy = '. A function that is given to pool.function() may be asynchronous';
      throw promiseError(`User-defined function ${definition.name}()`, remedy);
    }
    native.answerLater(result, (value) => answerWith(native, definition, value));
  }

  forget(number: number): void {
    this.#compiled[number] = undefined;
    this.#native.answer();
  }
}
