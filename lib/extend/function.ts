import { declaredLength, expectOptions } from '../arguments.js';
import { invalidArgument } from '../errors.js';
import type { NativeConnection } from '../native/native-connection.js';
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

export interface FunctionDefinition extends Declaration {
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
  const checked = expectOptions(options as FunctionOptions, 'second');
  return {
    ...declare(name, checked, defaults, () => declaredLength(implementation)),
    implementation: implementation as FunctionDefinition['implementation'],
  };
}

/** A connection's scalar functions. */
export class Functions {
  readonly #native: NativeConnection;
  readonly #roster = new Roster<FunctionDefinition>();

  constructor(native: NativeConnection) {
    this.#native = native;
  }

  add(definition: FunctionDefinition): void {
    this.#roster.add(definition, (id) =>
      this.#native.call('createFunction', [id, ...declarationFields(definition)]),
    );
  }

  invoke(id: number): void {
    const native = this.#native;
    const { reader } = native;
    const definition = this.#roster.get(id);
    const { implementation, arity } = definition;
    reader.reading = definition.reading;
    let result: unknown;
    if (arity === 1) result = implementation(reader.value());
    else if (arity === 2) result = implementation(reader.value(), reader.value());
    else result = implementation(...reader.remaining());
    answerWith(native, definition, result);
  }
}
