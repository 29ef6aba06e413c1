import { type Callable, callable } from './callable.js';

/** An error from SQLite, or from forklite about the state of a database. */
class SqliteError extends Error {
  /** The extended result code, such as `SQLITE_CONSTRAINT_UNIQUE`, or a `FORKLITE_` code. */
  declare code: string;
  /** The SQL that failed, with its parameters still as placeholders. */
  declare sql?: string;
  /** Where in `sql` the mistake is, as an index into the string, when SQLite can tell. */
  declare offset?: number;

  /** Makes an error with a `code` such as `SQLITE_CONSTRAINT_UNIQUE`, for a callback to throw. */
  constructor(message: string, code: string) {
    if (typeof code !== 'string') throw invalidArgument('Expected second argument to be a string');
    super(`${message}`);
    this.code = code;
  }
}

Object.defineProperty(SqliteError.prototype, 'name', {
  value: 'SqliteError',
  writable: true,
  configurable: true,
});

/** An error from SQLite, or from forklite about the state of a database. Its `code` says which. */
type PublicSqliteError = SqliteError;
/**
 * The class of errors from SQLite, and from forklite about the state of a database. Tell them apart
 * by their `code`.
 * @example
 * try {
 *   db.run('insert into users (name) values (?)', name);
 * } catch (error) {
 *   if (!(error instanceof SqliteError) || error.code !== 'SQLITE_CONSTRAINT_UNIQUE') throw error;
 * }
 */
const PublicSqliteError: Callable<typeof SqliteError> = callable(SqliteError);

export { PublicSqliteError as SqliteError };

/** The codes of the `TypeError`s and `RangeError`s that report a mistake in a program. */
export type MisuseCode =
  | 'FORKLITE_BUSY'
  | 'FORKLITE_CLOSED'
  | 'FORKLITE_FINALIZED'
  | 'FORKLITE_INVALID_ARGUMENT'
  | 'FORKLITE_INVALID_VALUE'
  | 'FORKLITE_MALFORMED_TEXT'
  | 'FORKLITE_MANY_STATEMENTS'
  | 'FORKLITE_MISUSE'
  | 'FORKLITE_NO_STATEMENT'
  | 'FORKLITE_PARAMETERS';

export function typeError(code: MisuseCode, message: string): TypeError {
  return Object.assign(new TypeError(message), { code });
}

export function rangeError(code: MisuseCode, message: string): RangeError {
  return Object.assign(new RangeError(message), { code });
}

export function invalidArgument(message: string): TypeError {
  return typeError('FORKLITE_INVALID_ARGUMENT', message);
}

/** Takes every step even if some throw, and then throws the first exception. */
export function runAll(steps: Iterable<() => unknown>): void {
  const errors: unknown[] = [];
  for (const step of steps) {
    try {
      step();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}

/** Records which SQL one of our own errors is about. */
export function withSql<T extends Error>(error: T, sql: string | undefined): T {
  return sql === undefined ? error : Object.assign(error, { sql });
}
