import { channel } from 'node:diagnostics_channel';
import { now } from '../../clock.js';
import type { Database } from './database.js';
import type { Handle } from './handle.js';

/**
 * What the diagnostics channel `sqlite.db.query` publishes when a statement has finished.
 * @example
 * subscribe('sqlite.db.query', (message) => console.log((message as QueryMessage).sql));
 */
export interface QueryMessage {
  /** The statement, with the values of its parameters written out. */
  readonly sql: string;
  /** The database that ran it. */
  readonly database: Database;
  /** How long it took, in nanoseconds. */
  readonly duration: number;
}

/** Test `hasSubscribers` first: without one, a query is to cost nothing more. */
export const finishedQueries = channel('sqlite.db.query');

/** @param start When it began, by `now`. */
export function publishQuery(handle: Handle, sql: string, start: number): void {
  const duration = Math.round((now() - start) * 1e6);
  handle.publishing++;
  try {
    finishedQueries.publish({ __proto__: null, sql, database: handle.owner, duration });
  } finally {
    handle.publishing--;
  }
}
