import { realpathSync } from 'node:fs';
import { SqliteError } from '../errors.js';
import { enclosingScope } from '../pool/context.js';

function isSameFile(one: string | undefined, other: string): boolean {
  try {
    return one !== undefined && realpathSync(one) === realpathSync(other);
  } catch {
    return false;
  }
}

/**
 * Names the cause if a write has waited in vain for the lock of the pool's transaction from which it
 * was made. It cannot be refused sooner: one that the transaction does not await is made after that ends.
 */
export function explainOwnLock(error: unknown, filename: string): unknown {
  if (!(error instanceof SqliteError) || error.code !== 'SQLITE_BUSY') return error;
  const holder = enclosingScope(
    ({ readonly, poolState }) => !readonly && isSameFile(poolState.connections.path, filename),
  );
  if (holder === undefined) return error;
  const message =
    "database is locked: this write to a store comes from inside a pool's transaction on the same " +
    'file, which holds the lock that it needs. Make it before or after the transaction';
  return Object.assign(new SqliteError(message, error.code), { cause: error });
}
