// Reads the rows of an export on one of a pool's threads.
import type { Query } from '../core/query.js';
import { type RowShape, rowShape } from '../native/row-shape.js';
import type { ValueReader } from '../native/value-reader.js';
import { captureCallSite } from '../pool/call-site.js';
import { Cursor } from '../pool/cursor.js';
import { inner, type Queryable } from '../pool/queryable.js';
import { Take, type Task } from '../thread/query-job.js';
import { Purpose } from '../thread/sql-info.js';
import type { Batch, RowSource } from './export-rows.js';
import { admit, askEngine, contextFor, rawTask, runTask } from './pool-requests.js';

const batchOf = ({ columns }: RowShape, rows: unknown[]): Batch => ({
  names: columns.map(({ name }) => name),
  rows: rows as unknown[][],
});

/** Without a row, a query tells nothing of its columns. */
async function emptyBatch(pool: Queryable, { info }: Task): Promise<Batch> {
  const take = (reply: ValueReader) => reply.text();
  const signature = await askEngine(pool, { request: 'csvHeader', fields: [info.sql], take });
  return batchOf(rowShape(signature as string), []);
}

async function* batchesOf(pool: Queryable, task: Task): AsyncGenerator<Batch> {
  const { venue, limits } = pool[inner];
  await admit(pool, task.info);
  if (task.info.purpose !== Purpose.Read) {
    // The rows of a write count only once it has been made, all of it.
    const { shape, rows } = await runTask(pool, { ...task, take: Take.All });
    yield shape === undefined ? await emptyBatch(pool, task) : batchOf(shape, rows);
    return;
  }
  const site = captureCallSite(batchesOf);
  const cursor = new Cursor(venue, task, limits, contextFor(venue.commons), site);
  try {
    for (let rows = await cursor.take(); rows.length > 0; rows = await cursor.take())
      yield batchOf(cursor.shape as RowShape, rows);
  } finally {
    await cursor.close();
  }
  if (cursor.shape === undefined) yield await emptyBatch(pool, task);
}

export function poolRows(
  given: Queryable,
  query: Query,
  signal: AbortSignal | undefined,
): RowSource {
  // So that the signal also stops a query that has yet to give a row.
  const pool = signal === undefined ? given : given.with({ signal });
  const task = rawTask(pool, Take.Each, query);
  return {
    batches: () => batchesOf(pool, task),
    async yieldsRow(sql, value) {
      await admit(pool);
      return (await runTask(pool, rawTask(pool, Take.All, sql, [value]))).rows.length > 0;
    },
  };
}
