// Reads the rows of an export on one of a pool's threads.

import { Take } from '../bridge/protocol.js';
import type { RowShape } from '../bridge/row-shape.js';
import { typeError } from '../errors.js';
import { captureCallSite } from '../pool/call-site.js';
import { Cursor } from '../pool/cursor.js';
import { contextFor, type Handle, perform, taskFor } from '../pool/execution.js';
import { inner, type Queryable } from '../pool/queryable.js';
import { type Query, sourceOf } from '../sql/query.js';
import type { Task } from '../thread/query-job.js';
import { Purpose } from '../thread/sql-info.js';
import type { Batch, RowSource } from './export-rows.js';
import { admit, rawFormat, rawRows } from './pool-requests.js';

const batchOf = (columns: readonly { name: string }[], rows: unknown[]): Batch => ({
  names: columns.map(({ name }) => name),
  rows: rows as unknown[][],
});

async function* batchesWithRows(handle: Handle, task: Task): AsyncGenerator<Batch> {
  const { destination, limits } = handle;
  const [site, context] = [captureCallSite(batchesWithRows), contextFor(destination.poolState)];
  if (task.info.purpose !== Purpose.Read) {
    // The rows of a write count only once it has been made, all of it.
    const whole = { ...task, take: Take.All };
    const { shape, rows } = await perform(handle, whole, site, context, (request) => request);
    if (shape !== undefined) yield batchOf(shape.columns, rows);
    return;
  }
  await admit(handle);
  const cursor = new Cursor(destination, task, limits, context, site);
  try {
    for (let rows = await cursor.take(); rows.length > 0; rows = await cursor.take())
      yield batchOf((cursor.shape as RowShape).columns, rows);
  } finally {
    await cursor.close();
  }
}

export function poolRows(
  given: Queryable,
  query: Query,
  signal: AbortSignal | undefined,
): RowSource {
  // So that the signal also stops a query that has yet to give a row.
  const pool = signal === undefined ? given : given.with({ signal });
  const handle = pool[inner];
  const source = sourceOf(query, 'second');
  const task = taskFor(handle, Take.Each, rawFormat(handle), query, []);
  const columns = () => pool.prepare(source).columns();
  return {
    async *batches() {
      // As on a Database, a write without RETURNING is refused before it has changed anything.
      if (task.info.purpose !== Purpose.Read && (await columns()).length === 0)
        throw typeError(
          'FORKLITE_MISUSE',
          'This statement returns no rows, so it cannot be exported',
        );
      let isEmpty = true;
      for await (const batch of batchesWithRows(handle, task)) {
        isEmpty = false;
        yield batch;
      }
      // Without a row, a query tells nothing of its columns.
      if (isEmpty) yield batchOf(await columns(), []);
    },
    yieldsRow: async (sql, value) => (await rawRows(handle, sql, [value])).length > 0,
  };
}
