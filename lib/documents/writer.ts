import type { Operation } from './operations.js';
import type { Row } from './steps.js';

/** What a writer needs to know to open the database. */
export interface WriterSettings {
  /** Absolute. */
  readonly filename: string;
  readonly synchronous: 'full' | 'normal';
  readonly timeout: number;
}

/** Makes a store's writes in the order in which they come. */
export interface Writer {
  /** Resolves after the commit. If it rejects, nothing of the operation is stored. */
  write(operation: Operation): Promise<Row[]>;
  /** Call when no write is pending. */
  close(): Promise<void>;
}
