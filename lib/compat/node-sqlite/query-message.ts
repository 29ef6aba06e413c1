import type { Database } from './database.js';

/**
 * What the diagnostics channel `sqlite.db.query` publishes when a statement has finished.
 * @example
 * subscribe('sqlite.db.query', (message) => console.log((message as QueryMessage).sql));
 */
export interface QueryMessage {
  /** The statement, with the values of its parameters written out. */
  readonly sql: string;
  /** The database that ran the statement. */
  readonly database: Database;
  /** How long the statement took, in nanoseconds. */
  readonly duration: number;
}
