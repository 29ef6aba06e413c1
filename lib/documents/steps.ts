// Work on the database, written once for the pool's promises and for a synchronous connection.
import type { Database } from '../core/database.js';
import type { Queryable } from '../pool/queryable.js';

export type Row = Record<string, unknown>;

export type Statement = readonly [sql: string, ...parameters: unknown[]];

/** In place of a row, this gives `{ changes }`: how many rows the statement has changed. */
export interface Counted {
  readonly counted: Statement;
}

/** Yields a statement, and gets back its first row or its error. */
export type Steps<Result> = Generator<Statement | Counted, Result, Row | undefined>;

function runStep(db: Database, step: Statement | Counted): Row | undefined {
  if ('counted' in step) return { changes: db.run(...step.counted).changes };
  const [sql, ...parameters] = step;
  const statement = db.prepare<unknown[], Row>(sql);
  return statement.reader ? statement.get(...parameters) : void statement.run(...parameters);
}

const runStepOn = (target: Queryable, step: Statement | Counted): Promise<Row | undefined> =>
  'counted' in step
    ? target.run(...step.counted).then(({ changes }) => ({ changes }))
    : target.get<Row>(...step);

export function runSteps<Result>(db: Database, steps: Steps<Result>): Result {
  for (let next = steps.next(); ; ) {
    if (next.done) return next.value;
    let row: Row | undefined;
    try {
      row = runStep(db, next.value);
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
    next = await runStepOn(target, next.value).then(
      (row) => steps.next(row),
      (error) => steps.throw(error),
    );
  }
}
