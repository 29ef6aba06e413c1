import { rangeError, SqliteError, typeError, withSql } from '../errors.js';
import { constants } from '../result-codes.js';
import { reader } from './port.js';
import { OwnCode, Reply } from './protocol.js';

const OWN_FRAMES = 8;

/** What a reply says went wrong, kept as data until the reply has been read to its end. */
export type Failure = { thrown: unknown } | { code: string; message: string; offset: number };

/** Reads the failure that ends a reply, and leaves the reader where it was. */
export function failureAt(position: number, flags: number): Failure {
  const resume = reader.position;
  reader.seek(position);
  const failure =
    flags & Reply.Threw
      ? { thrown: reader.value() }
      : { code: resultCodeName(reader.int32()), message: reader.text(), offset: reader.int32() };
  reader.seek(resume);
  return failure;
}

/** The error for a failure. A callback's exception comes out as the very same object. */
export function errorOf(failure: Failure, sql: string | undefined): unknown {
  if ('thrown' in failure) return failure.thrown;
  const { code, message, offset } = failure;
  if (code === 'FORKLITE_NO_STATEMENT' || code === 'FORKLITE_MANY_STATEMENTS') {
    return withSql(rangeError(code, message), sql);
  }
  if (code === 'FORKLITE_BUSY' || code === 'FORKLITE_MISUSE') {
    return withSql(typeError(code, message), sql);
  }
  // Our own frames would use up most of the ten that a stack trace shows by default.
  const { stackTraceLimit } = Error;
  if (stackTraceLimit > 0) Reflect.set(Error, 'stackTraceLimit', stackTraceLimit + OWN_FRAMES);
  const error = withSql(new SqliteError(message, code), sql);
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  if (offset >= 0) error.offset = offset;
  return error;
}

const OWN_CODES = {
  FORKLITE_BUSY: OwnCode.Busy,
  FORKLITE_NO_STATEMENT: OwnCode.NoStatement,
  FORKLITE_MANY_STATEMENTS: OwnCode.ManyStatements,
  FORKLITE_MISUSE: OwnCode.Misuse,
  FORKLITE_RUN_ALONE: OwnCode.RunAlone,
};

let names: Map<number, string> | undefined;

export function resultCodeName(code: number): string {
  names ??= new Map(Object.entries({ ...constants, ...OWN_CODES }).map(([name, n]) => [n, name]));
  return names.get(code) ?? `UNKNOWN_SQLITE_ERROR_${code}`;
}
