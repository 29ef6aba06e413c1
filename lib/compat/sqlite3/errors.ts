import type { SqliteError } from '../../errors.js';
import type { Failure } from '../../native/failure.js';
import { constants, resultCodeName } from '../../result-codes.js';

/** What callbacks get. The code is the primary one, such as `SQLITE_CONSTRAINT`. */
export interface CodedError extends Error {
  errno: number;
  code: string;
}

export function codedError(errno: number, message: string): CodedError {
  const code = resultCodeName(errno);
  return Object.assign(new Error(`${code}: ${message}`), { errno, code });
}

export const misuse = (message: string): CodedError => codedError(constants.SQLITE_MISUSE, message);

export function errorOf(failure: Failure): CodedError {
  const { code, message } = 'thrown' in failure ? (failure.thrown as SqliteError) : failure;
  if (code === 'FORKLITE_NO_STATEMENT') return misuse('not an error');
  const extended: number = constants[code as keyof typeof constants] ?? constants.SQLITE_MISUSE;
  const error = codedError(extended & 0xff, message);
  return code === 'FORKLITE_DISCARDED' ? Object.assign(error, { code }) : error;
}
