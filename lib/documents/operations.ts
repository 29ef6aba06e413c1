// The writes that a store can make. They are plain data, so that they can go to another process.
// That may be of another release, so a kind never changes its form or its meaning: add a new one.
import type { Keys } from './path.js';

/** A document that exists. With `updatedAt`, in milliseconds, it must not have changed since. */
export interface Target {
  readonly id: number;
  readonly updatedAt?: number;
}

export interface Save {
  readonly target?: Target;
  readonly json: string;
}

/** With neither `json` nor `add`, the field is removed. */
export interface Edit {
  readonly keys: Keys;
  readonly json?: string;
  readonly add?: number;
}

/** A filter, as the SQL with which its client would read. The table is called `document`. */
export interface Where {
  readonly sql: string;
  readonly parameters: readonly string[];
}

/**
 * A change to the documents of one collection. None may have `fields`, since the first release's
 * writer takes any kind that it does not know for `indexText`.
 */
export type DataOperation = { readonly collection: string } & (
  | { readonly kind: 'save'; readonly saves: readonly Save[] }
  | { readonly kind: 'update'; readonly target: Target; readonly edits: readonly Edit[] }
  | { readonly kind: 'delete'; readonly target: Target }
  | { readonly kind: 'upsert'; readonly json: string; readonly by: readonly Keys[] }
  | { readonly kind: 'updateMany'; readonly where: Where; readonly edits: readonly Edit[] }
  | { readonly kind: 'deleteMany'; readonly where: Where }
);

export type IndexOperation = { readonly collection: string; readonly fields: readonly Keys[] } & (
  | { readonly kind: 'index'; readonly unique: boolean }
  | { readonly kind: 'dropIndex' | 'indexText' }
);

/** Its result has a row `{ rows }` for each of its operations. */
export interface Batch {
  readonly kind: 'batch';
  readonly operations: readonly DataOperation[];
}

export type Operation = DataOperation | IndexOperation | Batch;

/** Notes which of a batch's operations has failed. */
export const failedAt = (index: number, error: unknown): unknown =>
  Object.assign(error as Error, { index });
