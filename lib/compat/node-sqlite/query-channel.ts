import { channel } from 'node:diagnostics_channel';
import { now } from '../../runtime/clock.js';
import type { Handle } from './handle.js';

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
