import type { Port } from '../bridge/port.js';
import { RowIdentity } from '../bridge/protocol.js';
import type { SqlValue } from '../bridge/values.js';
import { SqliteError, typeError } from '../errors.js';
import { constants } from '../result-codes.js';
import { isError } from '../runtime/realms.js';
import { synchronous } from './synchronous.js';
import type { TableDefinition } from './table-definition.js';
import { asRowid } from './table-scan.js';
import type { ConflictMode } from './virtual-table.js';

const isViolation = (error: unknown): error is SqliteError =>
  isError(error, 'SqliteError') && `${(error as SqliteError).code}`.startsWith('SQLITE_CONSTRAINT');

/** By the number that sqlite3_vtab_on_conflict gives, from 1 on. */
const CONFLICT_MODES: readonly ConflictMode[] = ['rollback', 'ignore', 'fail', 'abort', 'replace'];

/** Makes the change that xUpdate's arguments describe, and returns the rowid of an insert. */
function change(definition: TableDefinition, args: SqlValue[], mode: ConflictMode): bigint {
  const { table, names, identity, moduleName } = definition;
  const [oldKey, newKey, ...values] = args;
  const method = args.length === 1 ? 'delete' : oldKey === null ? 'insert' : 'update';
  if (table[method] === undefined) {
    const message = `Virtual table module "${moduleName}" does not allow ${method.toUpperCase()}`;
    throw new SqliteError(message, 'SQLITE_READONLY');
  }

  const source = `${method}() of virtual table module "${moduleName}"`;
  // A rowid comes last among the names.
  values.push(newKey);
  const row = Object.fromEntries(names.map((name, index) => [name, values[index]]));
  const keyName = names[definition.key];
  if (
    method !== 'delete' &&
    identity !== RowIdentity.Given &&
    row[keyName] === null &&
    definition.key >= 0
  ) {
    const message = `NOT NULL constraint failed: ${moduleName}.${keyName}`;
    throw new SqliteError(message, 'SQLITE_CONSTRAINT_NOTNULL');
  }
  if (method === 'delete') synchronous(table.delete?.(oldKey), source);
  if (method === 'update') synchronous(table.update?.(oldKey, row, mode), source);
  if (method !== 'insert') return 0n;

  const result = synchronous(table.insert?.(row, mode), source);
  const rowid = identity === RowIdentity.Given ? asRowid(newKey ?? result) : 0n;
  if (rowid !== undefined) return rowid;
  throw typeError('FORKLITE_INVALID_VALUE', `${source} has to return the rowid that it chose`);
}

/** Answers a TableWrite event. */
export function writeRow(native: Port, definition: TableDefinition): void {
  const mode = CONFLICT_MODES[native.reader.int32() - 1];
  const args = native.reader.remaining();
  try {
    const rowid = change(definition, args, mode);
    native.answer().int32(constants.SQLITE_OK).value(rowid, native.rules);
  } catch (error) {
    // SQLite carries out these conflict clauses, if it is told that a constraint has failed.
    if (!isViolation(error) || mode === 'abort' || mode === 'replace') throw error;
    const code = constants[error.code as keyof typeof constants] ?? constants.SQLITE_CONSTRAINT;
    const message = `${error.message}`;
    native.answer().int32(code).text(message);
  }
}
