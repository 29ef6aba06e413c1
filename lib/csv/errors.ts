import { SqliteError } from '../errors.js';

/** What `importCsv` throws about the file, or about one of its rows. */
export interface CsvError extends SqliteError {
  /** The line on which the error arose, from 1 on, or undefined if it concerns the whole file. */
  line: number | undefined;
  /** The name of the option that would resolve the error, if there is one. */
  option: string | undefined;
}

export const placeIn = (file: string, line: number): string =>
  line > 0 ? `${file}, line ${line}` : file;

export function csvError(
  file: string,
  line: number,
  cause: string,
  option = '',
  code = 'FORKLITE_CSV',
): CsvError {
  // That one is already set when it causes an error.
  const value = option === 'invalidNumbers' ? ' to "keep"' : '';
  const remedy = option === '' ? '' : `. Set the "${option}" option${value}`;
  return Object.assign(new SqliteError(`${placeIn(file, line)}: ${cause}${remedy}`, code), {
    line: line || undefined,
    option: option || undefined,
  });
}
