import type { Query } from 'drizzle-orm';
import { invalidArgument } from '../errors.js';
import { ForklitePreparedQuery } from './prepared-query.js';
import type { ForkliteSession } from './session.js';

/** What `db.run`, `all`, `get` and `values` return. */
interface RawQuery {
  getQuery(): Query & { method?: 'run' | 'all' | 'get' | 'values' };
}

interface Step {
  readonly reads: boolean;
  start(session: ForkliteSession): Promise<unknown>;
}

function stepOf(item: unknown, index: number): Step {
  const prepared = (item as { _prepare?(): Partial<RawQuery> } | undefined)?._prepare?.();
  if (prepared instanceof ForklitePreparedQuery)
    return { reads: prepared.reads, start: (session) => prepared.on(session).execute() };
  const query = prepared?.getQuery?.();
  const method = query?.method;
  if (query === undefined || method === undefined) {
    throw invalidArgument(
      `Expected item ${index} of the batch to be a query of this database that has not been run, ` +
        'such as db.select().from(users)',
    );
  }
  return {
    reads: false,
    start: (session) => session.prepareQuery(query, undefined, 'run', false)[method](),
  };
}

export async function runBatch(session: ForkliteSession, items: unknown): Promise<unknown[]> {
  if (!Array.isArray(items)) throw invalidArgument('Expected first argument to be an array');
  const steps = Array.from(items, stepOf);
  const accessMode = steps.every(({ reads }) => reads) ? 'read only' : 'read write';
  // They are sent together, so that the lock is not held for a round trip each.
  return await session.isolated({ accessMode }, (tx) =>
    Promise.all(steps.map((step) => step.start(tx))),
  );
}
