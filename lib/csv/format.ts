import { Buffer } from 'node:buffer';
import { booleanOption, expectKey, expectKnownOptions } from '../arguments.js';
import { bytesOf } from '../bridge/bytes.js';
import { describe } from '../bridge/values.js';
import { invalidArgument, typeError } from '../errors.js';
import { expectDelimiter, textOption } from './options.js';

/** Options for how values are written as CSV. */
export interface FormatOptions {
  /** The character between fields. Default: a comma. */
  delimiter?: string;
  /**
   * The decimal mark with which numbers are written. Default: a point.
   * @example await exportCsv(db, 'select * from prices', 'prices.csv', { delimiter: ';', decimal: ',' })
   */
  decimal?: '.' | ',';
  /** Write text as it is, even if a spreadsheet would run it. Default: false. */
  exact?: boolean;
  /** The text to write for NULL. Default: nothing, while empty text is `""`. */
  nullValue?: string;
}

export const FORMAT_OPTIONS = ['delimiter', 'decimal', 'exact', 'nullValue'] as const;

/** Some spreadsheets skip white space or control characters first, and some take the full-width signs too. */
const FORMULA = /^[\t\r\n]|^[\s\p{Cc}]*[=+\-@＝＋－＠]/u;
const NEGATIVE_NUMBER = /^-(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** Besides the delimiter: any that a reader might guess, and what it might take for layout. */
const NEEDS_QUOTES = /[",;\p{Cc}]|^[ \ufeff]|^sep=| $|^$/iu;

/** Tells whether a spreadsheet might run this text as a formula. */
export const isFormula = (text: string): boolean =>
  FORMULA.test(text) && !NEGATIVE_NUMBER.test(text);

/** Turns rows into lines, and counts the cells that it has guarded. */
export class Formatter {
  guardedCells = 0;
  readonly #delimiter: string;
  readonly #hasDecimalComma: boolean;
  readonly #exact: boolean;
  readonly #null: string;

  constructor(options: FormatOptions) {
    this.#delimiter = expectDelimiter(options.delimiter ?? ',');
    const marks = { '.': false, ',': true };
    this.#hasDecimalComma = expectKey(marks, options.decimal ?? '.', 'a decimal mark');
    this.#exact = booleanOption(options, 'exact');
    this.#null = textOption(options.nullValue, 'nullValue') ?? '';
    if (/["\r\n]/.test(this.#null) || this.#null.includes(this.#delimiter))
      throw invalidArgument(
        'The "nullValue" option cannot hold a quote, a line end or the delimiter',
      );
  }

  line(values: readonly unknown[]): string {
    const line = values.map((value) => this.#cell(value)).join(this.#delimiter);
    // Readers pass over a line that has nothing in it.
    return line.length < values.length ? `""${line}` : line;
  }

  #cell(value: unknown): string {
    if (value === null || value === undefined) return this.#null;
    let text = textOf(value);
    if (typeof value === 'string' && !this.#exact && isFormula(text)) {
      this.guardedCells++;
      text = `'${text}`;
    }
    const needsQuotes = NEEDS_QUOTES.test(text);
    if (typeof value === 'number' && this.#hasDecimalComma) text = text.replace('.', ',');
    const isPlain = !needsQuotes && !text.includes(this.#delimiter) && text !== this.#null;
    return isPlain ? text : `"${text.replaceAll('"', '""')}"`;
  }
}

function textOf(value: unknown): string {
  // SQLite and spreadsheets would not take "Infinity" for a number, and the sign makes it a formula.
  if (value === Infinity || value === -Infinity) return value > 0 ? '9e999' : '-9e999';
  if (['string', 'number', 'bigint', 'boolean'].includes(typeof value)) return `${value}`;
  if (ArrayBuffer.isView(value)) return `\\x${Buffer.from(bytesOf(value)).toString('hex')}`;
  throw typeError('FORKLITE_INVALID_VALUE', `CSV cannot hold ${describe(value)}`);
}

/** Formats one row as a line of CSV, without the line's ending. */
export function formatCsvRow(values: readonly unknown[], options?: FormatOptions): string {
  if (!Array.isArray(values)) throw invalidArgument('Expected first argument to be an array');
  return new Formatter(expectKnownOptions(options, 'second', FORMAT_OPTIONS)).line(values);
}
