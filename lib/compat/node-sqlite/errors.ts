// The errors of node:sqlite, and how forklite's own become those.
import { SqliteError } from '../../errors.js';
import { constants } from '../../result-codes.js';
import { isError } from '../../runtime/realms.js';

/** What `sqlite3_errstr` says, by primary result code. */
const DESCRIPTIONS = [
  'not an error',
  'SQL logic error',
  undefined,
  'access permission denied',
  'query aborted',
  'database is locked',
  'database table is locked',
  'out of memory',
  'attempt to write a readonly database',
  'interrupted',
  'disk I/O error',
  'database disk image is malformed',
  'unknown operation',
  'database or disk is full',
  'unable to open database file',
  'locking protocol',
  undefined,
  'database schema has changed',
  'string or blob too big',
  'constraint failed',
  'datatype mismatch',
  'bad parameter or other API misuse',
  undefined,
  'authorization denied',
  undefined,
  'column index out of range',
  'file is not a database',
];

const describe = (errcode: number) =>
  errcode === constants.SQLITE_ABORT_ROLLBACK
    ? 'abort due to ROLLBACK'
    : (DESCRIPTIONS[errcode & 0xff] ?? 'unknown error');

export const coded = <Kind extends Error>(error: Kind, code: string): Kind =>
  Object.assign(error, { code });

export const invalidState = (message: string): Error =>
  coded(new Error(message), 'ERR_INVALID_STATE');
export const invalidType = (message: string): TypeError =>
  coded(new TypeError(message), 'ERR_INVALID_ARG_TYPE');
export const invalidValue = (message: string): TypeError =>
  coded(new TypeError(message), 'ERR_INVALID_ARG_VALUE');
export const outOfRange = (message: string): RangeError =>
  coded(new RangeError(message), 'ERR_OUT_OF_RANGE');
export const illegalConstructor = (): Error =>
  coded(new Error('Illegal constructor'), 'ERR_ILLEGAL_CONSTRUCTOR');
export const notOpen = (): Error => invalidState('database is not open');

export function sqliteError(errcode: number, message = describe(errcode)): Error {
  return Object.assign(new Error(message), {
    code: 'ERR_SQLITE_ERROR',
    errcode,
    errstr: describe(errcode),
  });
}

/** What a callback has thrown stays as it is, and so does the news that a fork has taken the connection. */
export function translated(error: unknown): unknown {
  if (!isError(error)) return error;
  const { code, message } = error as SqliteError;
  if (error instanceof SqliteError) {
    const errcode: number | undefined = constants[code as keyof typeof constants];
    if (errcode === undefined) return error;
    // Programs compare these messages, to which forklite adds the cause.
    const isExplained =
      message.startsWith(`${describe(errcode)}: `) && errcode !== constants.SQLITE_ERROR;
    return isExplained
      ? Object.defineProperty(sqliteError(errcode), 'cause', { value: error, configurable: true })
      : sqliteError(errcode, message);
  }
  switch (code) {
    case 'FORKLITE_CLOSED':
      return notOpen();
    case 'FORKLITE_BUSY':
      return invalidState(message);
    case 'FORKLITE_NO_STATEMENT':
      return invalidValue('The SQL query contains no statements.');
    case 'FORKLITE_INVALID_ARGUMENT':
    case 'FORKLITE_INVALID_VALUE':
      return invalidValue(message);
    default:
      return error;
  }
}

export function translating<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw translated(error);
  }
}
