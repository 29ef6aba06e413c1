import { channel } from 'node:diagnostics_channel';

/** What the diagnostics channel `forklite.query` publishes after each query. */
export interface QueryMessage {
  /** The `Database` or the `Pool` that ran the query. */
  readonly database: {
    /** The file name that the database was opened with. */
    readonly name: string;
  };
  /** The SQL of the query, with its parameters as placeholders. */
  readonly sql: string;
  /** The values of the query's parameters, by position. There are none for `exec` and `runMany`. */
  readonly parameters: readonly unknown[];
  /** How long the query took, in milliseconds. */
  readonly milliseconds: number;
  /** The error that the query threw, if it failed. */
  readonly error?: unknown;
}

/** Test `hasSubscribers` first: without one, a query is to cost nothing more. */
export const queries = channel('forklite.query');

let publishing = false;
/** Loaded at its first use. */
let clock: typeof import('../runtime/clock.js') | undefined;

/** Starts the clock. Call the result when the query has ended, with what it threw if it failed. */
export function beginQuery(
  database: QueryMessage['database'],
  sql: string,
  parameters: readonly unknown[],
): (failure?: { error: unknown }) => void {
  clock ??= require('../runtime/clock.js') as typeof import('../runtime/clock.js');
  const { now } = clock;
  const start = now();
  return (failure) => {
    // A subscriber's own queries would be published in turn, without end.
    if (publishing) return;
    const milliseconds = now() - start;
    publishing = true;
    try {
      const message = { database, sql, parameters: [...parameters], milliseconds, ...failure };
      queries.publish(message satisfies QueryMessage);
    } finally {
      publishing = false;
    }
  };
}

export function observe<T>(
  database: QueryMessage['database'],
  sql: string,
  parameters: readonly unknown[],
  run: () => T,
): T {
  if (!queries.hasSubscribers) return run();
  const end = beginQuery(database, sql, parameters);
  let result: T;
  try {
    result = run();
  } catch (error) {
    end({ error });
    throw error;
  }
  end();
  return result;
}
