import { availableParallelism } from 'node:os';
import { expectInteger, expectKnownOptions, expectNoNul, expectString } from '../arguments.js';
import {
  type DatabaseOptions,
  OPTION_NAMES,
  type Settings,
  settingsFrom,
  withRecommended,
} from '../core/options.js';
import { invalidArgument } from '../errors.js';
import type { Query } from '../sql/query.js';
import { SqlFragment } from '../sql/tag.js';

/** Options for `openPool`, beside those of `open`. */
export interface PoolOptions extends Omit<DatabaseOptions, 'wal' | 'reentrant'> {
  /** The number of connections that only read. Default: that of the cores, from 2 to 4. */
  readers?: number;
  /** SQL to run on every connection as it opens, such as pragmas, `ATTACH` or temporary views. */
  setup?: Query | readonly Query[];
  /**
   * Extensions to load into every connection before `setup`: each a path, or a path and an entry
   * point.
   */
  extensions?: readonly (string | readonly [path: string, entryPoint: string])[];
  /** How many requests may be unfinished before the next is refused. Default: 100,000. */
  maxQueue?: number;
  /** How long one transaction may keep others waiting, in milliseconds. Default: 30,000. */
  queueTimeout?: number;
}

export interface PoolSettings extends Settings {
  readonly readers: number;
  readonly setup: readonly Query[];
  readonly extensions: readonly (readonly [path: string, entryPoint: string])[];
  readonly maxQueue: number;
  readonly queueTimeout: number;
}

const MAX_READERS = 256;

const KNOWN = [
  ...OPTION_NAMES.filter((name) => name !== 'wal' && name !== 'reentrant'),
  'readers',
  'setup',
  'extensions',
  'maxQueue',
  'queueTimeout',
] as const;

function setupOption(setup: PoolOptions['setup']): readonly Query[] {
  const queries = [setup ?? []].flat();
  if (queries.every((query) => typeof query === 'string' || SqlFragment.is(query))) return queries;
  throw invalidArgument('Expected the "setup" option to be SQL, or an array of queries');
}

function extensionsOption(extensions: PoolOptions['extensions'] = []): PoolSettings['extensions'] {
  const invalid = () =>
    invalidArgument(
      'Expected the "extensions" option to be an array of paths or of [path, entryPoint]',
    );
  if (!Array.isArray(extensions)) throw invalid();
  return extensions.map((each) => {
    const [path, entryPoint = ''] = Array.isArray(each) ? each : [each];
    if (typeof path !== 'string' || typeof entryPoint !== 'string') throw invalid();
    expectNoNul(path + entryPoint, "An extension's path or entry point");
    return [path, entryPoint];
  });
}

export function poolSettingsFrom(filename: unknown, given: PoolOptions | undefined): PoolSettings {
  expectString(filename, 'first');
  const {
    readers = Math.min(Math.max(availableParallelism(), 2), 4),
    setup,
    extensions,
    maxQueue = 100_000,
    queueTimeout = 30_000,
    ...options
  } = expectKnownOptions(given, 'second', KNOWN, 'Pragmas go in "setup"');
  return {
    ...settingsFrom(filename, withRecommended(options)),
    readers: expectInteger(readers, 'the "readers" option', 0, MAX_READERS),
    setup: setupOption(setup),
    extensions: extensionsOption(extensions),
    maxQueue: expectInteger(maxQueue, 'the "maxQueue" option', 1),
    queueTimeout: expectInteger(queueTimeout, 'the "queueTimeout" option', 1),
  };
}
