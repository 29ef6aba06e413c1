import type { Failure } from '../../bridge/failure.js';
import { resultCodeName } from '../../bridge/failure.js';
import type { SqliteError } from '../../errors.js';
import { constants } from '../../result-codes.js';

/** What callbacks get. The code is the primary one, such as `SQLITE_CONSTRAINT`. */
export interface CodedError extends Error {
  errno: number;
  code: string;
}

const LOCKED = 'database is locked';

export function codedError(errno: number, message: string): CodedError {
  const code = resultCodeName(errno);
  return Object.assign(new Error(`${code}: ${message}`), { errno, code });
}

export const misuse = (message: string): CodedError => codedError(constants.SQLITE_MISUSE, message);

export function errorOf(failure: Failure): CodedError {
  const { code, message } = 'thrown' in failure ? (failure.thrown as SqliteError) : failure;
  if (code === 'FORKLITE_NO_STATEMENT') return misuse('not an error');
  const extended: number = constants[code as keyof typeof constants] ?? constants.SQLITE_MISUSE;
  const errno = extended & 0xff;
  // The engine adds advice, and Sequelize retries only if the whole message is SQLite's.
  const isLocked = errno === constants.SQLITE_BUSY && message.startsWith(LOCKED);
  const error = codedError(errno, isLocked ? LOCKED : message);
  return code === 'FORKLITE_DISCARDED' ? Object.assign(error, { code }) : error;
}
