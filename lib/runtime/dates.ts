// Makes dates with this realm's own `Date`, even if a test has put a fake in its place.

/** Another realm has a `Date` that nobody has touched, from which ours can be reached. */
function recoverDate(): DateConstructor {
  const { runInNewContext }: typeof import('node:vm') = require('node:vm');
  // For a constructor without a prototype, the language takes the built-in one of its realm.
  const local = class {}.bind(undefined);
  return Reflect.construct<[], object>(runInNewContext('Date'), [], local)
    .constructor as DateConstructor;
}

const isBuiltIn = (candidate: unknown): candidate is DateConstructor =>
  typeof candidate === 'function' &&
  /^function Date\(\) \{\s*\[native code\]/.test(Function.prototype.toString.call(candidate));

let RealDate: DateConstructor | undefined;

/** Makes a date with the built-in `Date`, even if the global one has been replaced. */
export function newDate(time: number | string | Date): Date {
  // biome-ignore lint/style/noRestrictedGlobals: it is checked here
  RealDate ??= [globalThis.Date].find(isBuiltIn) ?? recoverDate();
  return new RealDate(time);
}
