import { expectString } from '../arguments.js';
import { type Database, isDatabase } from '../core/database.js';
import type { Queryable } from '../pool/queryable.js';
import { importIntoDatabase } from './database-import.js';
import { expectHandle } from './handles.js';
import { ImportRun } from './import-run.js';
import { type ImportOptions, importSettingsFrom } from './options.js';
import type { importThroughPool } from './pool-import.js';
import type { ImportResult } from './result.js';
import { sourceFrom } from './source.js';

/** Asynchronous, so that a wrong argument rejects, as it does with the pool's own methods. */
async function importLater(
  pool: Queryable,
  source: unknown,
  table: string,
  options: ImportOptions | undefined,
): Promise<ImportResult> {
  expectString(table, 'third');
  const perform: typeof importThroughPool = require('./pool-import.js').importThroughPool;
  return perform(pool, source, table, importSettingsFrom(options));
}

// A Database comes first for a handle of type `any`, and last for `ReturnType<typeof importCsv>`.

/**
 * Adds the rows of a file to a table, all or none. A table that does not exist is made, with TEXT columns.
 * @throws `FORKLITE_CSV` if the file cannot be read, or can be read in two ways.
 * @example importCsv(db, 'trees.csv', 'trees');
 */
export function importCsv(
  db: Database,
  file: string,
  table: string,
  options?: ImportOptions,
): ImportResult;
/**
 * Adds the rows of a CSV file, a Buffer or a stream to a table, all or none, on the thread of a pool's
 * writer. It also takes a transaction, or what `pool.with({ signal })` returns.
 * @throws `FORKLITE_CSV` if the file cannot be read, or can be read in two ways.
 * @example const { rows } = await importCsv(pool, request, 'orders');
 */
export function importCsv(
  pool: Queryable,
  source: string | ArrayBufferView | AsyncIterable<ArrayBufferView | string>,
  table: string,
  options?: ImportOptions,
): Promise<ImportResult>;
/**
 * Adds the rows of a CSV file or a Buffer to a table, all or none. A table that does not exist is made.
 * @throws `FORKLITE_CSV` if the file cannot be read, or can be read in two ways.
 * @example importCsv(db, Buffer.from('id,name\n1,oak\n'), 'trees');
 */
export function importCsv(
  db: Database,
  source: string | ArrayBufferView,
  table: string,
  options?: ImportOptions,
): ImportResult;
export function importCsv(
  db: Database | Queryable,
  given: unknown,
  table: string,
  options?: ImportOptions,
): ImportResult | Promise<ImportResult> {
  expectHandle(db);
  if (!isDatabase(db)) return importLater(db, given, table, options);
  const source = sourceFrom(given);
  expectString(table, 'third');
  return importIntoDatabase(db, new ImportRun(source, table, importSettingsFrom(options)));
}
