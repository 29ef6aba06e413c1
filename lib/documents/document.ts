import { SqliteError } from '../errors.js';
import type { Row } from './steps.js';
import { parseStored } from './stored-keys.js';

/** A stored document. It is a copy: changing it changes nothing until it is saved. */
export interface Document<Data> {
  id: number;
  data: Data;
  createdAt: Date;
  /** Later with every write. */
  updatedAt: Date;
}

/** SQLite's dates are in UTC and do not say so. Another program may have stored Unix time. */
function dateOf(stored: unknown): Date {
  if (typeof stored !== 'string')
    return new Date(typeof stored === 'number' ? stored * 1000 : Number.NaN);
  return new Date(/^[\d-]+[ T][\d:.]+$/.test(stored) ? `${stored.replace(' ', 'T')}Z` : stored);
}

export function documentOf<Data>(collection: string, row: Row, json = row.data): Document<Data> {
  let data: Data;
  try {
    // A column declared as JSON stores a lone number as a number.
    data = parseStored(`${json}`) as Data;
  } catch (cause) {
    const message = `Document ${row.id} of "${collection}" does not hold JSON text`;
    throw Object.assign(new SqliteError(message, 'SQLITE_MISMATCH'), { cause });
  }
  return {
    id: row.id as number,
    data,
    createdAt: dateOf(row.created_at),
    updatedAt: dateOf(row.updated_at),
  };
}
