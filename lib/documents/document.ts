import { SqliteError } from '../errors.js';
import { newDate } from '../runtime/dates.js';
import type { Row } from './steps.js';
import { parseStored } from './stored-keys.js';

/** A stored document. It is a copy: changing it changes nothing until it is saved. */
export interface Document<Data> {
  /** The number that identifies the document in its collection. It is never reused. */
  id: number;
  /** The document's content, as read from its JSON. */
  data: Data;
  /** When the document was added. */
  createdAt: Date;
  /** When the document was last written. Every write makes it later. */
  updatedAt: Date;
}

const dateOf = (milliseconds: unknown) => newDate((milliseconds as number | null) ?? Number.NaN);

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
    createdAt: dateOf(row.created),
    updatedAt: dateOf(row.updated),
  };
}
