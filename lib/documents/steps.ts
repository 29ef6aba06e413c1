// Work on the database, written once for the pool's promises and for a synchronous connection.
import type { Database } from '../core/database.js';
import type { Queryable } from '../pool/queryable.js';

export type Row = Record<string, unknown>;

export type Statement = readonly [sql: string, ...parameters: unknown[]];

/** Yields a statement, and gets back its first row or its error. */
export type Steps<Result> = Generator<Statement, Result, Row | undefined>;

export function runSteps<Result>(db: Database, steps: Steps<Result>): Result {
  for (let next = steps.next(); ; ) {
    if (next.done) return next.value;
    const [sql, ...parameters] = next.value;
    let row: Row | undefined;
    try {
      const statement = db.prepare<unknown[], Row>(sql);
      row = statement.reader ? statement.get(...parameters) : void statement.run(...parameters);
    } catch (error) {
      next = steps.throw(error);
      continue;
    }
    next = steps.next(row);
  }
}

export async function runStepsOn<Result>(target: Queryable, steps: Steps<Result>): Promise<Result> {
  for (let next = steps.next(); ; ) {
    if (next.done) return next.value;
    next = await target.get<Row>(...next.value).then(
      (row) => steps.next(row),
      (error) => steps.throw(error),
    );
  }
}
