import { Buffer } from 'node:buffer';
import { env } from 'node:process';
import {
  booleanOption,
  expectInteger,
  expectKnownOptions,
  expectNoNul,
  expectOptions,
  functionOption,
} from '../arguments.js';
import { type IntegerMode, type Reading, readingOf, type ValueRules } from '../bridge/values.js';
import { invalidArgument, rangeError } from '../errors.js';
import type { Logger } from '../extend/callback-owner.js';
import type { Conversion, Converter } from './conversion.js';

/**
 * When a transaction takes the write lock: at its first write (`'deferred'`) or at its start
 * (`'immediate'`). `'exclusive'` also keeps readers out, except in WAL mode.
 */
export type TransactionMode = 'deferred' | 'immediate' | 'exclusive';

/** Options for `open` and `new Database`, some of which have different defaults for the two. */
export interface DatabaseOptions {
  /** Open the database for reading only. Default: false. */
  readonly?: boolean;
  /** Fail with `SQLITE_CANTOPEN` instead of creating a missing file. Default: false. */
  fileMustExist?: boolean;
  /** How long to wait for a lock, in milliseconds. Default: 5000. */
  timeout?: number;
  /** How long one statement may run, in milliseconds. Default: 0, for no limit. */
  queryTimeout?: number;
  /** The name of the SQLite VFS through which to reach the file. */
  vfs?: string;
  /**
   * Functions that convert the values that are read from a column, by its declared type.
   * @example
   * open('app.db', { converters: { json: converters.json, datetime: converters.date } });
   */
  converters?: Readonly<Record<string, Converter>>;
  /** Called with the SQL of each statement as it starts. */
  verbose?: Logger | null;
  /** The path of `forklite.node`, or the loaded addon, for bundles that move it. */
  nativeBinding?: string | object | null;
  /** Switch a writable file to write-ahead logging. Default: true, but false for `new Database`. */
  wal?: boolean;
  /**
   * On macOS, make each sync empty the disk's own cache, without which no `synchronous` setting
   * protects against a power cut. Other systems always do that. Default: true, but false for
   * `new Database`.
   * @example new Database('app.db', { fullfsync: true })
   */
  fullfsync?: boolean;
  /**
   * The SQL type of a whole number such as 42, when it is bound or a function returns it. Default:
   * `'integer'`, but `'real'` for `new Database`.
   */
  wholeNumbers?: 'integer' | 'real';
  /**
   * Write booleans as 0 and 1 instead of refusing them. Default: true, but false for
   * `new Database`.
   */
  booleans?: boolean;
  /**
   * How integers are read: `'number'` rounds those past 2^53, `'auto'` returns those as bigints,
   * and `'bigint'` returns all as bigints. Default: `'auto'`, but `'number'` for `new Database`.
   */
  integers?: IntegerMode;
  /**
   * Whether text that is not valid Unicode causes an error, or gets U+FFFD in place of each
   * mistake. Default: `'throw'`, but `'replace'` for `new Database`.
   */
  malformedText?: 'throw' | 'replace';
  /**
   * When `transaction` takes the write lock. Default: `'immediate'`, but `'deferred'` for
   * `new Database`.
   */
  transactionMode?: TransactionMode;
  /**
   * Allow writing while iterating, and queries inside functions. Default: true, but false for
   * `new Database`.
   */
  reentrant?: boolean;
  /**
   * Read names that start with `file:` as URIs. Default: true, but false for `new Database` unless
   * `SQLITE_USE_URI=1` is set.
   */
  uri?: boolean;
}

/** Everything that decides how a connection is opened and how it behaves. */
export interface Settings {
  /** As the user gave it. */
  readonly name: string;
  readonly filename: string;
  readonly anonymous: boolean;
  readonly readonly: boolean;
  readonly fileMustExist: boolean;
  readonly timeout: number;
  readonly queryTimeout: number;
  /** Empty for the default. */
  readonly vfs: string;
  readonly conversion: Conversion | undefined;
  readonly verbose: Logger | undefined;
  readonly nativeBinding: string | object | undefined;
  readonly wal: boolean;
  readonly fullfsync: boolean;
  readonly rules: ValueRules;
  readonly integers: IntegerMode;
  readonly transactionMode: TransactionMode;
  readonly reentrant: boolean;
  readonly uri: boolean;
}

const RECOMMENDED = {
  wal: true,
  fullfsync: true,
  wholeNumbers: 'integer',
  booleans: true,
  integers: 'auto',
  malformedText: 'throw',
  transactionMode: 'immediate',
  reentrant: true,
  uri: true,
} as const satisfies DatabaseOptions;

export const OPTION_NAMES = [
  'readonly',
  'fileMustExist',
  'timeout',
  'queryTimeout',
  'vfs',
  'converters',
  'verbose',
  'nativeBinding',
  ...(Object.keys(RECOMMENDED) as (keyof typeof RECOMMENDED)[]),
] as const satisfies readonly (keyof DatabaseOptions)[];

const MAX_TIMEOUT = 0x7fffffff;

/** How to read values, given a `safeIntegers` setting or the lack of one. */
export function readingFor(
  { integers, rules }: Settings,
  safeIntegers: boolean | undefined,
): Reading {
  if (safeIntegers === undefined) return readingOf(integers, rules);
  return readingOf(safeIntegers ? 'bigint' : integers === 'auto' ? 'auto' : 'number', rules);
}

/**
 * Fills in `open`'s defaults, also for options that are given as undefined. It refuses unknown ones,
 * which the constructor has to ignore as better-sqlite3 does.
 */
export function withRecommended(given: DatabaseOptions | null | undefined): DatabaseOptions {
  const advice = "For SQLite's own settings, call db.pragma()";
  const entries = Object.entries(expectKnownOptions(given, 'second', OPTION_NAMES, advice));
  return {
    ...RECOMMENDED,
    ...Object.fromEntries(entries.filter(([, value]) => value !== undefined)),
  };
}

/** @param choices The first is better-sqlite3's behaviour, and the constructor's default. */
function choice<Key extends keyof typeof RECOMMENDED>(
  options: DatabaseOptions,
  key: Key,
  choices: readonly NonNullable<DatabaseOptions[Key]>[],
): NonNullable<DatabaseOptions[Key]> {
  const value = options[key] ?? choices[0];
  if (choices.includes(value)) return value;
  const list = choices.map((each) => JSON.stringify(each)).join(' or ');
  throw invalidArgument(`Expected the "${key}" option to be ${list}`);
}

function timeoutOption(options: DatabaseOptions): number {
  const timeout = 'timeout' in options ? options.timeout : 5000;
  if (timeout === undefined || !Number.isInteger(timeout) || timeout < 0) {
    throw invalidArgument('Expected the "timeout" option to be a positive integer');
  }
  if (timeout > MAX_TIMEOUT) {
    throw rangeError(
      'FORKLITE_INVALID_ARGUMENT',
      `Option "timeout" cannot be greater than ${MAX_TIMEOUT}`,
    );
  }
  return timeout;
}

/** Checks the constructor's arguments. */
export function settingsFrom(source: unknown, given: DatabaseOptions | null | undefined): Settings {
  const isImage = Buffer.isBuffer(source);
  const name = isImage ? ':memory:' : (source ?? '');
  if (typeof name !== 'string') throw invalidArgument('Expected first argument to be a string');
  expectNoNul(name, 'A file name');
  const options = expectOptions(given, 'second');
  if ('readOnly' in options) {
    throw invalidArgument('Misspelled option "readOnly" should be "readonly"');
  }
  if ('memory' in options) {
    throw invalidArgument('There is no "memory" option (use ":memory:" as the file name)');
  }

  const filename = name.trim();
  const anonymous = filename === '' || filename === ':memory:';
  const readonly = booleanOption(options, 'readonly');
  if (readonly && anonymous && !isImage) {
    throw invalidArgument('In-memory/temporary databases cannot be readonly');
  }
  const nativeBinding = options.nativeBinding ?? undefined;
  if (!['undefined', 'string', 'object'].includes(typeof nativeBinding)) {
    throw invalidArgument('Expected the "nativeBinding" option to be a string or addon object');
  }
  const { vfs = '' } = options;
  if (typeof vfs !== 'string') throw invalidArgument('Expected the "vfs" option to be a string');
  expectNoNul(vfs, 'The "vfs" option');
  // better-sqlite3 takes this switch from the environment.
  const uriByDefault = env.SQLITE_USE_URI === '1';

  return {
    name,
    filename,
    anonymous,
    readonly,
    fileMustExist: booleanOption(options, 'fileMustExist'),
    timeout: timeoutOption(options),
    queryTimeout: expectInteger(options.queryTimeout ?? 0, 'the "queryTimeout" option'),
    vfs,
    conversion:
      options.converters === undefined
        ? undefined
        : new (require('./conversion.js').Conversion as typeof Conversion)(options.converters),
    verbose: functionOption(options, 'verbose'),
    nativeBinding,
    wal: choice(options, 'wal', [false, true]),
    fullfsync: choice(options, 'fullfsync', [false, true]),
    rules: {
      wholeAsInteger: choice(options, 'wholeNumbers', ['real', 'integer']) === 'integer',
      booleans: choice(options, 'booleans', [false, true]),
      strictText: choice(options, 'malformedText', ['replace', 'throw']) === 'throw',
    },
    integers: choice(options, 'integers', ['number', 'auto', 'bigint']),
    transactionMode: choice(options, 'transactionMode', ['deferred', 'immediate', 'exclusive']),
    reentrant: choice(options, 'reentrant', [false, true]),
    uri: choice(options, 'uri', [uriByDefault, !uriByDefault]),
  };
}
