import type { RowFormat, RunResult } from '../bridge/compiled-statement.js';
import { snapshotOf, writeParameters } from '../bridge/parameter-writer.js';
import { reader, writer } from '../bridge/port.js';
import type { JobFlag, Rule } from '../bridge/protocol.js';
import { Take } from '../bridge/protocol.js';
import { beginQuery, queries } from '../core/diagnostics.js';
import { withIndex } from '../core/run-many.js';
import { invalidArgument } from '../errors.js';
import type { SqlInfo } from '../thread/sql-info.js';
import { asOneRequest, contextFor, type Handle } from './execution.js';
import { Request } from './request.js';
import type { Scope } from './scope.js';
import { runTransaction } from './transaction.js';

type Values = readonly unknown[];

/** Enough to hide the way to the thread and back, and too few to hold up the event loop. */
const BATCH_ROWS = 1024;

/** Executes a statement once for each of its task's values. */
class BatchRequest extends Request {
  /** The executions that have succeeded, and so the index of one that has failed. */
  completed = 0;

  override send(worker: number, rules: Rule, flags: JobFlag): boolean {
    const { info, values: rows } = this.task;
    writer.begin(0).int32(rules).text(info.sql).int32(info.parameters.count).int32(rows.length);
    for (const [index, values] of rows.entries()) {
      try {
        writeParameters(writer, values as Values, this.workerGroup.rules, info);
      } catch (thrown) {
        [this.failure, this.completed] = [{ thrown }, index];
        return false;
      }
    }
    return this.post(worker, 'queryMany', flags);
  }

  protected override read(): void {
    reader.reading = this.task.format.reading;
    reader.int32After(1);
    reader.value();
    reader.value();
    this.lastInsertRowid = reader.value() as number | bigint;
    this.completed = reader.int32();
    this.changes = reader.value() as number;
  }
}

function valuesOf(info: SqlInfo, row: unknown, index: number): Values {
  try {
    return snapshotOf(info.parameters.collect(Array.isArray(row) ? [...row] : [row], info.sql));
  } catch (error) {
    throw withIndex(error, info.sql, index);
  }
}

function* slices(rows: readonly Values[]): Generator<readonly Values[], void> {
  // No rows still make a batch, which checks the SQL.
  for (let start = 0; start === 0 || start < rows.length; start += BATCH_ROWS) {
    yield rows.slice(start, start + BATCH_ROWS);
  }
}

async function* batchesFrom(
  info: SqlInfo,
  rows: Iterable<unknown> | AsyncIterable<unknown>,
): AsyncGenerator<readonly Values[], void> {
  let batch: Values[] = [];
  let index = 0;
  for await (const row of rows) {
    if (batch.push(valuesOf(info, row, index++)) < BATCH_ROWS) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}

export async function runMany(
  { destination, limits }: Handle,
  format: RowFormat,
  sql: string,
  rows: Iterable<unknown> | AsyncIterable<unknown>,
): Promise<RunResult> {
  if (
    typeof rows !== 'object' ||
    !(Symbol.iterator in Object(rows) || Symbol.asyncIterator in Object(rows))
  ) {
    throw invalidArgument('Expected the rows to be an array or another iterable');
  }
  const { poolState } = destination;
  const info = poolState.infos.of(sql);
  destination.admit(info);
  const batches = Array.isArray(rows)
    ? slices(Array.from(rows, (row, index) => valuesOf(info, row, index)))
    : batchesFrom(info, rows);
  const context = contextFor(poolState);

  async function runBatches(scope: Scope): Promise<RunResult> {
    const result: RunResult = { changes: 0, lastInsertRowid: 0 };
    let done = 0;
    for await (const values of batches) {
      const { completed, changes, lastInsertRowid, failure, error } =
        await new Promise<BatchRequest>((resolve) => {
          const task = { info, take: Take.Changes, values, format };
          const request = new BatchRequest(poolState.workerGroup, task, () => resolve(request));
          request.context = context;
          scope.submit(request);
        });
      done += completed;
      if (failure !== undefined) throw withIndex(error, info.sql, done);
      result.changes += changes;
      result.lastInsertRowid = lastInsertRowid;
    }
    return result;
  }

  const publish = queries.hasSubscribers ? beginQuery(poolState.identity, sql, []) : undefined;
  try {
    const result = await asOneRequest(destination, () =>
      runTransaction(destination, limits, { mode: 'immediate' }, runBatches),
    );
    publish?.();
    return result;
  } catch (error) {
    publish?.({ error });
    throw error;
  }
}
