import {
  booleanOption,
  expectInteger,
  expectKey,
  expectKnownOptions,
  functionOption,
  schemaOption,
} from '../arguments.js';
import { invalidArgument } from '../errors.js';
import type { Field } from '../native/port.js';

const ENCODINGS = { 'utf-8': 0, 'utf-16le': 0, 'utf-16be': 0, 'windows-1252': 0 };

/** The encodings that can be read. */
export type Encoding = keyof typeof ENCODINGS;

/** How far an import has come. `totalBytes` is undefined for a pipe. */
export interface ImportProgress {
  readonly rows: number;
  readonly bytes: number;
  readonly totalBytes: number | undefined;
}

/** Options for `importCsv`. The first four are found out from the file, unless they are given. */
export interface ImportOptions {
  /** Whether the first row names the columns. */
  header?: boolean;
  /** One ASCII character. */
  delimiter?: string;
  encoding?: Encoding;
  /** The lines above the first row, not counting a `sep=` line. */
  skip?: number;
  /** The column for each field, in place of the header's names. */
  columns?: readonly string[];
  /** The text of an unquoted field that stands for NULL, such as `''`. Default: none. */
  nullValue?: string;
  /** Import rows that have nothing in them. Default: false. */
  keepBlank?: boolean;
  /** For a row with more fields than there are columns. Default: `'throw'`. */
  extraFields?: 'throw' | 'ignore';
  /** For a field such as `007` that goes to a column for numbers. Default: `'exact'`, which throws. */
  numbers?: 'exact' | 'convert';
  /** Default: 16 MiB. At most 256 MiB. */
  maxRowBytes?: number;
  /** The attached database that has the table. Default: `main`. */
  attached?: string;
  /** Called after about each megabyte. Throwing undoes the import. */
  onProgress?: (progress: ImportProgress) => void;
}

export interface ImportSettings extends Pick<ImportOptions, 'header' | 'columns' | 'onProgress'> {
  readonly schema: string;
  readonly convertsNumbers: boolean;
  /** The fields of the requests `openCsv` and `importCsv` that come from the options. */
  readonly layout: readonly Field[];
  readonly rules: readonly Field[];
}

const MIB = 1024 * 1024;

export function expectDelimiter(delimiter: unknown): string {
  if (typeof delimiter === 'string' && /^(?![\0\r\n"])\p{ASCII}$/u.test(delimiter))
    return delimiter;
  throw invalidArgument(
    'Expected the "delimiter" option to be one ASCII character, and no quote or line end',
  );
}

export function textOption(value: unknown, name: string): string | undefined {
  if (value === undefined || typeof value === 'string') return value;
  throw invalidArgument(`Expected the "${name}" option to be a string`);
}

export function importSettingsFrom(given: ImportOptions | undefined): ImportSettings {
  const options = expectKnownOptions(given, 'fourth', [
    'header',
    'delimiter',
    'encoding',
    'skip',
    'columns',
    'nullValue',
    'keepBlank',
    'extraFields',
    'numbers',
    'maxRowBytes',
    'attached',
    'onProgress',
  ]);
  const { delimiter, encoding, skip, columns, maxRowBytes = 16 * MIB } = options;
  const header = options.header === undefined ? undefined : booleanOption(options, 'header');
  const nullValue = textOption(options.nullValue, 'nullValue');
  if (encoding !== undefined) expectKey(ENCODINGS, encoding, 'an encoding');
  if (
    columns !== undefined &&
    !(
      Array.isArray(columns) &&
      columns.length > 0 &&
      columns.every((name) => typeof name === 'string')
    )
  ) {
    throw invalidArgument('Expected the "columns" option to be an array of names');
  }
  return {
    header,
    columns,
    onProgress: functionOption(options, 'onProgress'),
    schema: schemaOption({ attached: options.attached ?? 'main' }),
    convertsNumbers: expectKey(
      { exact: false, convert: true },
      options.numbers ?? 'exact',
      'a "numbers" setting',
    ),
    layout: [
      encoding ?? '',
      delimiter === undefined ? 0 : expectDelimiter(delimiter).charCodeAt(0),
      skip === undefined ? -1 : expectInteger(skip, 'the "skip" option'),
      header !== false,
      booleanOption(options, 'keepBlank'),
      expectInteger(maxRowBytes, 'the "maxRowBytes" option', 1, 256 * MIB),
    ],
    rules: [
      expectKey(
        { throw: false, ignore: true },
        options.extraFields ?? 'throw',
        'an "extraFields" setting',
      ),
      nullValue !== undefined,
      nullValue ?? '',
    ],
  };
}
