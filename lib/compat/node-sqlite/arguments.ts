// Checks of arguments, in the words of node:sqlite.
import { Buffer, isUtf8 } from 'node:buffer';
import { URL as NodeUrl } from 'node:url';
import { isUint8Array } from 'node:util/types';
import { coded, invalidType } from './errors.js';

/** The path of a database's file, as text, bytes or a `file:` URL. */
// biome-ignore lint/style/noRestrictedGlobals: only the type, which the DOM's also fits
export type Path = string | Uint8Array | URL;

export const isObject = (value: unknown): value is Record<string, unknown> =>
  (typeof value === 'object' && value !== null) || typeof value === 'function';

export const isInt32 = (value: unknown): value is number =>
  typeof value === 'number' && Object.is(value | 0, value);

interface Kinds {
  'a boolean': boolean;
  'a string': string;
  'a function': (...args: unknown[]) => unknown;
  'an integer': number;
  'an object': Record<string, unknown>;
  'a Uint8Array': Uint8Array;
}

const TESTS: Record<keyof Kinds, (value: unknown) => boolean> = {
  'a boolean': (value) => typeof value === 'boolean',
  'a string': (value) => typeof value === 'string',
  'a function': (value) => typeof value === 'function',
  'an integer': isInt32,
  'an object': isObject,
  'a Uint8Array': isUint8Array,
};

export function expect<Kind extends keyof Kinds>(
  value: unknown,
  name: string,
  kind: Kind,
): Kinds[Kind] {
  if (TESTS[kind](value)) return value as Kinds[Kind];
  throw invalidType(`The "${name}" argument must be ${kind}.`);
}

export function optional<Kind extends keyof Kinds>(
  value: unknown,
  name: string,
  kind: Kind,
): Kinds[Kind] | undefined {
  return value === undefined ? undefined : expect(value, name, kind);
}

export function option<Kind extends keyof Kinds>(
  options: object | undefined,
  key: string,
  kind: Kind,
): Kinds[Kind] | undefined {
  return optional((options as Record<string, unknown> | undefined)?.[key], `options.${key}`, kind);
}

/** For an option that must not be given as undefined. */
export function ownOption<Kind extends keyof Kinds>(
  options: object,
  key: string,
  kind: Kind,
): Kinds[Kind] | undefined {
  if (!Object.hasOwn(options, key)) return undefined;
  return expect((options as Record<string, unknown>)[key], `options.${key}`, kind);
}

/** For options that may be left out, but not given as undefined. */
export const trailingOptions = (rest: readonly unknown[]): object =>
  rest.length === 0 ? {} : expect(rest[0], 'options', 'an object');

/** Only a URI can carry bytes that are not UTF-8. */
function nameFrom(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes);
  return isUtf8(buffer) || buffer.includes(0)
    ? buffer.toString()
    : `file:${buffer.toString('hex').replace(/../g, '%$&')}`;
}

/** A URL stays one, since SQLite reads those. */
export function expectPath(path: unknown): string {
  const name = isUint8Array(path) ? nameFrom(path) : isObject(path) ? path.href : path;
  if (typeof name !== 'string' || name.includes('\0')) {
    throw invalidType(
      'The "path" argument must be a string, Uint8Array, or URL without null bytes.',
    );
  }
  if (typeof path === 'string' || isUint8Array(path) || new NodeUrl(name).protocol === 'file:')
    return name;
  throw coded(new TypeError('The URL must be of scheme file:'), 'ERR_INVALID_URL_SCHEME');
}
