import {
  booleanOption,
  expectInteger,
  expectKnownOptions,
  functionOption,
  schemaOption,
} from '../arguments.js';
import type { Field } from '../bridge/port.js';
import { invalidArgument } from '../errors.js';
import { type Encoding, expectEncoding } from './encodings.js';

/** How far an import has come, as `onProgress` gets it. */
export interface ImportProgress {
  /** The number of rows imported so far. */
  readonly rows: number;
  /** The number of bytes read so far. */
  readonly bytes: number;
  /** The size of the source in bytes, or undefined for a pipe. */
  readonly totalBytes: number | undefined;
}

/** Options for `importCsv`. How the file is laid out is found out from it, unless it is given. */
export interface ImportOptions {
  /** Whether the first row names the columns. */
  header?: boolean;
  /** The character between fields, which has to be ASCII. By default it is detected. */
  delimiter?: string;
  /**
   * The file's encoding, unless it has a byte-order mark. By default UTF-8, UTF-16 or Windows-1252
   * is detected.
   */
  encoding?: Encoding;
  /**
   * The character around a field that holds a delimiter, or `''` if quotes are ordinary text.
   * @example importCsv(db, 'titles.tsv', 'titles', { quote: '' })
   */
  quote?: '"' | "'" | '';
  /**
   * How a quote is written inside quotes: twice, or also after a backslash.
   * @example importCsv(db, 'dump.csv', 'posts', { escape: 'backslash' })
   */
  escape?: 'double' | 'backslash';
  /**
   * Whether to drop the spaces around unquoted fields. By default only those after a delimiter are
   * dropped, and only if every delimiter has one.
   * @example importCsv(db, 'aligned.csv', 'towns', { trim: true })
   */
  trim?: boolean;
  /** The number of lines to skip above the first row, not counting a `sep=` line. */
  skip?: number;
  /** The column for each field, in place of the header's names. */
  columns?: readonly string[];
  /** The text of an unquoted field that stands for NULL, such as `''`. Default: none. */
  nullValue?: string;
  /** Import rows that have nothing in them. Default: false. */
  keepBlank?: boolean;
  /**
   * Whether a row with more fields than there are columns is an error, or loses those fields.
   * Default: `'throw'`.
   */
  extraFields?: 'throw' | 'ignore';
  /**
   * What to do with a field such as `007` that a column for numbers would change: `'exact'` throws,
   * and `'convert'` allows it. Default: `'exact'`.
   */
  numbers?: 'exact' | 'convert';
  /**
   * The decimal mark in columns for numbers. The other mark then separates thousands.
   * @example importCsv(db, 'preise.csv', 'prices', { decimal: ',' }) // 1.500 is 1500
   */
  decimal?: '.' | ',';
  /**
   * What to do with text that goes to a column for numbers. Default: `'keep'`, with a notice.
   * @example importCsv(db, 'prices.csv', 'prices', { invalidNumbers: 'throw' })
   */
  invalidNumbers?: 'keep' | 'throw';
  /**
   * Give a new table INTEGER and REAL columns where that loses nothing. Default: false, so all are TEXT.
   * @example importCsv(db, 'readings.csv', 'readings', { inferTypes: true })
   */
  inferTypes?: boolean;
  /** The size past which a row is an error, in bytes. Default: 16 MiB. At most 256 MiB. */
  maxRowBytes?: number;
  /** The attached database that has the table. Default: `main`. */
  attached?: string;
  /** Called after about each megabyte. Throwing undoes the import. */
  onProgress?: (progress: ImportProgress) => void;
}

export interface ImportSettings extends Pick<ImportOptions, 'header' | 'columns' | 'onProgress'> {
  readonly schema: string;
  /** Its standard name, or empty if it is to be found out. */
  readonly encoding: string;
  readonly ignoresExtra: boolean;
  readonly infersTypes: boolean;
  /** The fields of the request `openCsv` that follow the encoding. */
  readonly reading: readonly Field[];
}

const MIB = 1024 * 1024;
/** A choice that is left to the reader. */
const OPEN = -1;
const QUOTES = { '"': 0x22, "'": 0x27, '': 0 };
const DECIMAL_MARKS = { '.': 0x2e, ',': 0x2c };

function choiceOption<T>(
  choices: Record<string, T>,
  options: ImportOptions,
  name: keyof ImportOptions,
): T | undefined {
  const given = options[name] ?? undefined;
  if (given === undefined) return undefined;
  if (typeof given === 'string' && Object.hasOwn(choices, given)) return choices[given];
  const list = Object.keys(choices).map((choice) => JSON.stringify(choice));
  throw invalidArgument(`Expected the "${name}" option to be one of ${list.join(', ')}`);
}

const switchOption = (options: ImportOptions, name: 'header' | 'trim' | 'inferTypes') =>
  options[name] === undefined ? undefined : booleanOption(options, name);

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
    'quote',
    'escape',
    'trim',
    'skip',
    'columns',
    'nullValue',
    'keepBlank',
    'extraFields',
    'numbers',
    'decimal',
    'invalidNumbers',
    'inferTypes',
    'maxRowBytes',
    'attached',
    'onProgress',
  ]);
  const { delimiter, encoding, skip, columns, maxRowBytes = 16 * MIB } = options;
  const header = switchOption(options, 'header');
  const nullValue = textOption(options.nullValue, 'nullValue');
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
  const quote = choiceOption(QUOTES, options, 'quote');
  if (delimiter !== undefined && delimiter === options.quote)
    throw invalidArgument('The "quote" option cannot be the delimiter');
  return {
    header,
    columns: columns && [...columns],
    onProgress: functionOption(options, 'onProgress'),
    schema: schemaOption({ attached: options.attached ?? 'main' }),
    encoding: encoding === undefined ? '' : expectEncoding(encoding),
    ignoresExtra: choiceOption({ throw: false, ignore: true }, options, 'extraFields') ?? false,
    infersTypes: switchOption(options, 'inferTypes') ?? false,
    reading: [
      delimiter === undefined ? OPEN : expectDelimiter(delimiter).charCodeAt(0),
      quote ?? OPEN,
      choiceOption({ double: 0, backslash: 1 }, options, 'escape') ?? OPEN,
      switchOption(options, 'trim') ?? OPEN,
      skip === undefined ? OPEN : expectInteger(skip, 'the "skip" option'),
      header !== false,
      booleanOption(options, 'keepBlank'),
      expectInteger(maxRowBytes, 'the "maxRowBytes" option', 1, 256 * MIB),
      nullValue !== undefined,
      nullValue ?? '',
      choiceOption(DECIMAL_MARKS, options, 'decimal') ?? 0,
      choiceOption({ exact: false, convert: true }, options, 'numbers') ?? false,
      choiceOption({ keep: false, throw: true }, options, 'invalidNumbers') ?? false,
    ],
  };
}
