// Tests of type that hold for values from any realm, where `instanceof` knows only its own.

/** The built-in kind of an object, such as `Error`, `Date` or `Promise`. */
export const kindOf = (value: unknown): string =>
  Object.prototype.toString.call(value).slice('[object '.length, -1);

/** Under Jest even the errors that Node and the addon throw are another realm's. */
export function isError(value: unknown, name?: string): value is Error {
  if (!(value instanceof Error) && kindOf(value) !== 'Error') return false;
  return name === undefined || (value as Error).name === name;
}
