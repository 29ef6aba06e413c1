import { SqliteError } from '../errors.js';
import type { ValueReader } from '../native/value-reader.js';
import { constants, resultCodeName } from '../result-codes.js';

/** What `importCsv` throws about the file, or about one of its rows. */
export interface CsvError extends SqliteError {
  /** From 1 on. Undefined if it concerns the whole file. */
  line: number | undefined;
  /** The option that settles it, if there is one. */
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
  const remedy = option === '' ? '' : `. Set the "${option}" option`;
  return Object.assign(new SqliteError(`${placeIn(file, line)}: ${cause}${remedy}`, code), {
    line: line || undefined,
    option: option || undefined,
  });
}

/** For the replies of native/engine/csv_import.h. */
export function throwAnyProblem(reply: ValueReader, file: string): void {
  if (!reply.flag()) return;
  const [line, cause, option, code] = [
    reply.value() as number,
    reply.text(),
    reply.text(),
    reply.int32(),
  ];
  throw csvError(
    file,
    line,
    cause,
    option,
    code === constants.SQLITE_ERROR ? undefined : resultCodeName(code),
  );
}
