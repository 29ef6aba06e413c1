import { randomUUID } from 'node:crypto';
import { createWriteStream, statSync } from 'node:fs';
import { realpath, rename, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import {
  booleanOption,
  expectKey,
  expectKnownOptions,
  expectName,
  signalOption,
} from '../arguments.js';
import { type Database, isDatabase } from '../core/database.js';
import { invalidArgument } from '../errors.js';
import type { Queryable } from '../pool/queryable.js';
import type { Query } from '../sql/query.js';
import { databaseRows, type RowSource } from './export-rows.js';
import { FORMAT_OPTIONS, type FormatOptions, Formatter } from './format.js';
import { expectHandle } from './handles.js';
import type { poolRows } from './pool-export.js';

/** Options for `exportCsv`. */
export interface ExportOptions extends FormatOptions {
  /** Begin with the names of the columns. Default: true. */
  header?: boolean;
  /** Begin with a byte-order mark, without which Excel misreads all but ASCII. Default: false. */
  bom?: boolean;
  /** The text that ends each line. Default: `'\r\n'`. */
  newline?: '\r\n' | '\n';
  /** Stops the export when it is aborted. */
  signal?: AbortSignal;
}

/** What an export has written. */
export interface ExportResult {
  /** The number of rows that were written, not counting the header. */
  readonly rows: number;
  /** The number of cells that got a `'` in front, so that a spreadsheet does not run them. */
  readonly guardedCells: number;
}

const PIECE_UNITS = 64 * 1024;

type Write = (stream: NodeJS.WritableStream) => Promise<void>;

/** The file is whole or as it was. */
async function replaceFile(source: RowSource, path: string, write: Write): Promise<void> {
  const existing = statSync(path, { throwIfNoEntry: false });
  if (existing !== undefined && !existing.isFile()) return write(createWriteStream(path));
  const target = existing === undefined ? path : await realpath(path);
  if (await source.yieldsRow('SELECT 1 FROM pragma_database_list WHERE file = ?', target))
    throw invalidArgument(`${path} is the database itself`);
  const draft = `${target}.${randomUUID().slice(0, 8)}.part`;
  const stream = createWriteStream(draft, { flags: 'wx', mode: existing?.mode, flush: true });
  try {
    await write(stream);
    await rename(draft, target);
  } catch (error) {
    if (!stream.closed)
      await new Promise<void>((resolve) => stream.once('close', resolve).destroy());
    await rm(draft, { force: true });
    throw error;
  }
}

/**
 * Writes the result of a query in UTF-8, as fast as the destination takes it. On a pool the query
 * runs on a reader's thread, and writes go on meanwhile.
 * @param destination A path, or a stream, which is ended.
 * @example await exportCsv(pool, sql`select * from orders where year = ${2024}`, response);
 */
export async function exportCsv(
  db: Database | Queryable,
  query: Query,
  destination: string | NodeJS.WritableStream,
  given?: ExportOptions,
): Promise<ExportResult> {
  expectHandle(db);
  const options = expectKnownOptions(given, 'fourth', [
    ...FORMAT_OPTIONS,
    'header',
    'bom',
    'newline',
    'signal',
  ]);
  if (typeof (destination as NodeJS.WritableStream)?.write !== 'function')
    expectName(destination, 'third', 'The path of a CSV file');
  const formatter = new Formatter(options);
  const newline = expectKey(
    { '\r\n': '\r\n', '\n': '\n' },
    options.newline ?? '\r\n',
    'a line ending',
  );
  const signal = signalOption(options);
  const source = isDatabase(db)
    ? databaseRows(db, query)
    : (require('./pool-export.js').poolRows as typeof poolRows)(db, query, signal);
  let piece = booleanOption(options, 'bom') ? '\ufeff' : '';
  let lacksHeader = booleanOption(options, 'header', true);

  let rows = 0;
  async function* pieces(): AsyncGenerator<string> {
    for await (const batch of source.batches()) {
      if (lacksHeader) piece += formatter.line(batch.names) + newline;
      lacksHeader = false;
      for (const row of batch.rows) {
        rows++;
        piece += formatter.line(row) + newline;
        if (piece.length < PIECE_UNITS) continue;
        yield piece;
        piece = '';
      }
    }
    yield piece;
  }
  const write: Write = (stream) => pipeline(pieces(), stream, { signal });
  await (typeof destination === 'string'
    ? replaceFile(source, destination, write)
    : write(destination));
  return { rows, guardedCells: formatter.guardedCells };
}
