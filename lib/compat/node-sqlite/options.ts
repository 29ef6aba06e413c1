import { expectPath, option, trailingOptions } from './arguments.js';
import { type Limits, limitsOption } from './limits.js';

/** How a statement binds and reads. A database's options give the defaults. */
export interface StatementOptions {
  /** Read every INTEGER as a bigint. Otherwise one past 2^53 is an error. */
  readBigInts?: boolean;
  /** Make each row an array. */
  returnArrays?: boolean;
  /** Accept `id` for `:id`. Default: true. */
  allowBareNamedParameters?: boolean;
  /** Ignore keys that name no parameter. */
  allowUnknownNamedParameters?: boolean;
}

/** Options for `prepare`. */
export interface PrepareOptions extends StatementOptions {
  /** A hint that the statement will be used for long. It changes nothing, since all are cached. */
  persistent?: boolean;
}

/** Options for `new Database`, by the name that goes with that class's. */
export type DatabaseOptions = DatabaseSyncOptions;

/** Options for `new Database`. */
export interface DatabaseSyncOptions extends StatementOptions {
  /** With false, `open()` has to be called. */
  open?: boolean;
  readOnly?: boolean;
  /** Default: true. */
  enableForeignKeyConstraints?: boolean;
  enableDoubleQuotedStringLiterals?: boolean;
  allowExtension?: boolean;
  /** How long to wait for a lock, in milliseconds. Default: 0. */
  timeout?: number;
  /** Refuse SQL that can corrupt the file. Default: true. */
  defensive?: boolean;
  limits?: Partial<Limits>;
}

export type Manner = Required<StatementOptions>;

export interface Configuration
  extends Required<Omit<DatabaseSyncOptions, 'limits' | keyof Manner>> {
  readonly path: string;
  readonly limits: readonly (readonly [category: number, value: number])[];
  readonly manner: Readonly<Manner>;
}

export const DEFAULT_MANNER: Manner = {
  readBigInts: false,
  returnArrays: false,
  allowBareNamedParameters: true,
  allowUnknownNamedParameters: false,
};

export function mannerFrom(options: object, defaults: Manner): Manner {
  const manner = { ...defaults };
  for (const key of Object.keys(manner) as (keyof Manner)[])
    manner[key] = option(options, key, 'a boolean') ?? manner[key];
  return manner;
}

export function configurationFrom(given: unknown, rest: readonly unknown[]): Configuration {
  const path = expectPath(given);
  const options = trailingOptions(rest);
  const flag = (key: keyof DatabaseSyncOptions) => option(options, key, 'a boolean');
  return {
    path,
    open: flag('open') ?? true,
    readOnly: flag('readOnly') ?? false,
    enableForeignKeyConstraints: flag('enableForeignKeyConstraints') ?? true,
    enableDoubleQuotedStringLiterals: flag('enableDoubleQuotedStringLiterals') ?? false,
    allowExtension: flag('allowExtension') ?? false,
    timeout: option(options, 'timeout', 'an integer') ?? 0,
    manner: mannerFrom(options, DEFAULT_MANNER),
    defensive: flag('defensive') ?? true,
    limits: limitsOption(options),
  };
}
