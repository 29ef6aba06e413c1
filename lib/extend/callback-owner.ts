import type { ReadingDefaults } from './declaration.js';
import type { Listeners } from './listeners.js';

/** Receives the SQL of each statement as it starts, with its parameters written out. */
export type Logger = (sql: string) => void;

/** What a connection's callbacks need to know of its database. */
export interface CallbackOwner extends ReadingDefaults {
  readonly listeners: Listeners;
}
