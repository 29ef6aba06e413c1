// Runs Kysely's compiled queries, and gives their results the form that it expects.
import type { CompiledQuery, QueryResult } from 'kysely';
import { Take } from '../bridge/protocol.js';
import { RowMode } from '../bridge/row-shape.js';
import type { PoolState } from '../pool/destination.js';
import { ask, convert, type Handle } from '../pool/execution.js';
import type { Queryable } from '../pool/queryable.js';
import type { Request } from '../pool/request.js';
import { Purpose } from '../thread/sql-info.js';

/** As from Kysely's own driver, a statement gives either its rows or its counters. */
function resultOf<Row>(request: Request, poolState: PoolState): QueryResult<Row> {
  const { rows, shape, changes, lastInsertRowid, task } = request;
  if (rows.length > 0 || task.info.purpose === Purpose.Read)
    return { rows: convert(poolState, rows, shape, RowMode.Flat) as Row[] };
  return { insertId: BigInt(lastInsertRowid), numAffectedRows: BigInt(changes), rows: [] };
}

export function execute<Row>(
  handle: Handle,
  { sql, parameters }: CompiledQuery,
): Promise<QueryResult<Row>> {
  const { flat } = handle.destination.poolState.formats;
  return ask(handle, Take.All, flat, sql, [parameters], resultOf<Row>);
}

export async function* stream<Row>(
  source: Queryable,
  { sql, parameters }: CompiledQuery,
  chunkSize: number,
): AsyncIterableIterator<QueryResult<Row>> {
  let rows: Row[] = [];
  for await (const row of source.iterate<Row>(sql, parameters)) {
    if (rows.push(row) < chunkSize) continue;
    yield { rows };
    rows = [];
  }
  if (rows.length > 0) yield { rows };
}
