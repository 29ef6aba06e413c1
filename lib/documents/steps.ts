// Work on the database, written once for the pool's promises and for a synchronous connection.
import type { Database } from '../core/database.js';
import type { Queryable } from '../pool/queryable.js';

export type Row = Record<string, unknown>;

/** Yields a statement with its parameters, and gets back its first row. */
export type Steps<Result> = Generator<
  readonly [sql: string, ...parameters: unknown[]],
  Result,
  Row | undefined
>;

export function runSteps<Result>(db: Database, steps: Steps<Result>): Result {
  for (let next = steps.next(); ; ) {
    if (next.done) return next.value;
    const [sql, ...parameters] = next.value;
    const statement = db.prepare<unknown[], Row>(sql);
    next = steps.next(
      statement.reader ? statement.get(parameters) : void statement.run(parameters),
    );
  }
}

export async function runStepsOn<Result>(target: Queryable, steps: Steps<Result>): Promise<Result> {
  for (let next = steps.next(); ; ) {
    if (next.done) return next.value;
    const [sql, ...parameters] = next.value;
    next = steps.next(await target.get<Row>(sql, parameters));
  }
}
