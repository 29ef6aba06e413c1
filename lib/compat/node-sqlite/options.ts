import { expectPath, option, trailingOptions } from './arguments.js';
import { type Limits, limitsOption } from './limits.js';

/** How a statement binds and reads. A database's options give the defaults. */
export interface StatementOptions {
  /** Read every INTEGER as a bigint. Otherwise one past 2^53 is an error. */
  readBigInts?: boolean;
  /** Make each row an array of its values. Default: false. */
  returnArrays?: boolean;
  /** Accept the key `id` for the parameter `:id`. Default: true. */
  allowBareNamedParameters?: boolean;
  /** Ignore the keys of a parameter object that name no parameter. Default: false. */
  allowUnknownNamedParameters?: boolean;
}

/** Options for `prepare`. */
export interface PrepareOptions extends StatementOptions {
  /**
   * A hint that the statement will be used for long. It changes nothing, since all statements are
   * cached.
   */
  persistent?: boolean;
}

/** Options for `new Database`. This is another name for {@link DatabaseSyncOptions}. */
export type DatabaseOptions = DatabaseSyncOptions;

/** Options for `new Database`. */
export interface DatabaseSyncOptions extends StatementOptions {
  /** Open the database at once. With false, `open()` has to be called. Default: true. */
  open?: boolean;
  /** Open the database for reading only. Default: false. */
  readOnly?: boolean;
  /** Enforce foreign keys. Default: true. */
  enableForeignKeyConstraints?: boolean;
  /** Accept text in double quotes as a string where it names no column. Default: false. */
  enableDoubleQuotedStringLiterals?: boolean;
  /** Allow `loadExtension`. Default: false. */
  allowExtension?: boolean;
  /** How long to wait for a lock, in milliseconds. Default: 0. */
  timeout?: number;
  /** Refuse SQL that can corrupt the file. Default: true. */
  defensive?: boolean;
  /** Values for SQLite's limits, to set as the connection opens. */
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
