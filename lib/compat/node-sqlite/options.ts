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

export type StatementSettings = Required<StatementOptions>;

export interface Configuration
  extends Required<Omit<DatabaseSyncOptions, 'limits' | keyof StatementSettings>> {
  readonly path: string;
  readonly limits: readonly (readonly [category: number, value: number])[];
  readonly settings: Readonly<StatementSettings>;
}

export const DEFAULT_SETTINGS: StatementSettings = {
  readBigInts: false,
  returnArrays: false,
  allowBareNamedParameters: true,
  allowUnknownNamedParameters: false,
};

export function statementSettingsFrom(
  options: object,
  defaults: StatementSettings,
): StatementSettings {
  const settings = { ...defaults };
  for (const key of Object.keys(settings) as (keyof StatementSettings)[])
    settings[key] = option(options, key, 'a boolean') ?? settings[key];
  return settings;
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
    settings: statementSettingsFrom(options, DEFAULT_SETTINGS),
    defensive: flag('defensive') ?? true,
    limits: limitsOption(options),
  };
}
