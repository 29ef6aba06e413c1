import type { Encoding } from './encodings.js';
import type { ImportNotice } from './notices.js';

/** How a file has been read. */
export interface Findings {
  /** The character at which the fields were split. */
  readonly delimiter: string;
  /** The encoding in which the file was read. */
  readonly encoding: Encoding;
  /** The number of lines that were skipped above the first row, such as a title. */
  readonly skippedLines: number;
  /** The number of rows that were left out for having nothing in them. */
  readonly blankRows: number;
  /**
   * The decimal mark of the columns for numbers. Undefined if neither an option nor a number gave one.
   * @example importCsv(db, 'prices.csv', 'prices').decimal === ','
   */
  readonly decimal: '.' | ',' | undefined;
}

/** What an import has done, and how it has read the file. */
export interface ImportResult extends Findings {
  /**
   * The number of rows imported, including any that a trigger or a conflict clause has left out.
   */
  readonly rows: number;
  /** The column that each field went to. */
  readonly columns: readonly string[];
  /** Whether the import created the table. */
  readonly created: boolean;
  /**
   * What was imported, but perhaps not as you meant it, such as text in a column for numbers.
   * @example importCsv(db, 'prices.csv', 'prices').notices.map(({ message }) => message)
   */
  readonly notices: readonly ImportNotice[];
}
