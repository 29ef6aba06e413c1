import { open } from '../api.js';
import type { Database } from '../core/database.js';

/** Absolute paths. A vacuum has no `update`, and `state` is empty unless the user has named one. */
export interface Files {
  readonly target: string;
  readonly update: string;
  readonly state: string;
}

export const stateFileOf = ({ target, update, state }: Files): string =>
  state || update || `${target}-vacuum`;

export function remedyFor({ update, state }: Files): string {
  if (update === '') return 'Call vacuum() again to start afresh';
  return `${state === '' || state === update ? `Run "DROP TABLE rbu_state" in ${update}` : `Remove ${state}`} to start afresh`;
}

/** It leaves the journal mode alone, and never holds up the event loop for a lock. */
export const openPlain = (file: string, { fileMustExist = true } = {}): Database =>
  open(file, { wal: false, uri: false, fileMustExist, timeout: 0 });

/** In place of `using`, which needs a symbol that a `vm` context of Node 20 does not have. */
export function closingAfter<T>(db: Database, use: (db: Database) => T): T {
  try {
    return use(db);
  } finally {
    db.close();
  }
}
