// Checks of what users pass in. The messages match better-sqlite3's where it has the same check.
import { invalidArgument, rangeError } from './errors.js';

type Position = 'first' | 'second' | 'third' | 'fourth';

export function expectString(value: unknown, position: Position): asserts value is string {
  if (typeof value !== 'string') {
    throw invalidArgument(`Expected ${position} argument to be a string`);
  }
}

/** SQLite reads names as C strings, so it would silently act on the part before a NUL. */
export function expectNoNul(text: string, what: string): void {
  if (text.includes('\0')) throw invalidArgument(`${what} cannot contain a NUL character`);
}

/** The name of something that SQL refers to. */
export function expectName(
  value: unknown,
  position: Position,
  what: string,
): asserts value is string {
  expectString(value, position);
  if (value === '') throw invalidArgument(`${what} cannot be an empty string`);
  expectNoNul(value, what);
}

export const MAX_INT32 = 0x7fffffff;

export function expectInteger(value: unknown, what: string, min = 0, max = MAX_INT32): number {
  if (typeof value !== 'number' || !Number.isInteger(value)) {
    throw invalidArgument(`Expected ${what} to be an integer`);
  }
  if (value >= min && value <= max) return value;
  throw rangeError(
    'FORKLITE_INVALID_ARGUMENT',
    `Expected ${what} to be from ${min} to ${max}, but it is ${value}`,
  );
}

/** The entry of `table` that a user has named. */
export function expectKey<T>(table: Readonly<Record<string, T>>, key: unknown, what: string): T {
  if (typeof key === 'string' && Object.hasOwn(table, key)) return table[key];
  const given = typeof key === 'string' ? `"${key}"` : `a value of type ${typeof key}`;
  throw invalidArgument(
    `Expected ${what}, but got ${given}. Choose from: ${Object.keys(table).join(', ')}`,
  );
}

/** An options object that may be left out. */
export function expectOptions<T extends object>(
  value: T | null | undefined,
  position: Position,
): Partial<T> {
  if (value === undefined || value === null) return {};
  if (typeof value !== 'object') {
    throw invalidArgument(`Expected ${position} argument to be an options object`);
  }
  return value;
}

/**
 * An options object with only `known` keys, so that a misspelt one is not silently ignored.
 * @param advice A sentence on where other settings go.
 */
export function expectKnownOptions<T extends object>(
  value: T | null | undefined,
  position: Position,
  known: readonly (keyof T & string)[],
  advice?: string,
): Partial<T> {
  const options = expectOptions(value, position);
  const unknown = Object.keys(options).find((key) => !known.includes(key as never));
  if (unknown === undefined) return options;
  const message = `There is no option "${unknown}". Choose from: ${known.join(', ')}`;
  throw invalidArgument(advice === undefined ? message : `${message}. ${advice}`);
}

/** For options among which better-sqlite3 lets programs put others of their own. */
export function refuseMiscased(options: object, known: readonly string[]): void {
  for (const key of Object.keys(options)) {
    const meant = known.find((name) => name !== key && name.toLowerCase() === key.toLowerCase());
    if (meant !== undefined)
      throw invalidArgument(`Misspelled option "${key}" should be "${meant}"`);
  }
}

/** The argument of a switch such as `pluck()`: on, unless given as `false`. */
export function expectToggle(args: readonly unknown[]): boolean {
  if (args.length === 0) return true;
  if (typeof args[0] === 'boolean') return args[0];
  throw invalidArgument('Expected first argument to be a boolean');
}

export function booleanOption<T extends object>(
  options: T,
  key: keyof T & string,
  fallback = false,
): boolean {
  if (!(key in options)) return fallback;
  const value = options[key];
  if (typeof value === 'boolean') return value;
  throw invalidArgument(`Expected the "${key}" option to be a boolean`);
}

export function functionOption<T extends object, Key extends keyof T & string>(
  options: T,
  key: Key,
): NonNullable<T[Key]> | undefined {
  const value = options[key];
  if (value === undefined || value === null) return undefined;
  if (typeof value === 'function') return value;
  throw invalidArgument(`Expected the "${key}" option to be a function`);
}

export function signalOption({ signal }: { signal?: AbortSignal }): AbortSignal | undefined {
  if (signal === undefined || typeof signal?.throwIfAborted === 'function') return signal;
  throw invalidArgument('Expected the "signal" option to be an AbortSignal');
}

/** The `attached` option, which names one of a connection's databases. */
export function schemaOption(options: { attached?: string }): string {
  const schema = 'attached' in options ? options.attached : 'main';
  if (typeof schema !== 'string') {
    throw invalidArgument('Expected the "attached" option to be a string');
  }
  if (schema === '') throw invalidArgument('The "attached" option cannot be an empty string');
  expectNoNul(schema, 'The "attached" option');
  return schema;
}

/** The number of parameters that a function declares. */
export function declaredLength({ length }: { length: number }): number {
  if (Number.isInteger(length) && length >= 0) return length;
  throw invalidArgument('Expected function.length to be a positive integer');
}
