import { statSync } from 'node:fs';
import { sizeOf } from '../bridge/bytes.js';
import { SqliteError } from '../errors.js';
import { quoteIdentifier } from '../sql/identifier.js';
import { columnsOf, createTable, type Destination, matchColumns } from './destination.js';
import { placeIn } from './errors.js';
import { lendBuffer, takeBackBuffer } from './host.js';
import { noticesFrom } from './notices.js';
import type { ImportSettings } from './options.js';
import {
  closeSource,
  insertSlice,
  type OpenSource,
  openSource,
  type Slice,
  surveyColumns,
} from './requests.js';
import type { ImportResult } from './result.js';
import type { Source } from './source.js';
import type { Steps } from './steps.js';

function insertionInto({ table, columns }: Destination): string {
  if (columns.length === 0) return `INSERT INTO ${table} DEFAULT VALUES`;
  const names = columns.map(({ name }) => quoteIdentifier(name));
  return `INSERT INTO ${table} (${names.join()}) VALUES (${names.map(() => '?').join()})`;
}

function totalBytesOf({ path, bytes }: Source): number | undefined {
  if (bytes !== undefined) return sizeOf(bytes);
  const status = statSync(path as string, { throwIfNoEntry: false });
  return status?.isFile() ? status.size : undefined;
}

/** One import: `open`, then `fill` in a transaction, and in any case `close`. */
export class ImportRun {
  readonly #source: Source;
  readonly #table: string;
  readonly #settings: ImportSettings;
  #buffer = 0;
  #opened: OpenSource | undefined = undefined;

  constructor(source: Source, table: string, settings: ImportSettings) {
    this.#source = source;
    this.#table = table;
    this.#settings = settings;
  }

  *open(): Steps<void> {
    const [source, settings] = [this.#source, this.#settings];
    const existing = settings.columns === undefined ? yield* columnsOf(this.#table, settings) : [];
    if (source.bytes !== undefined) this.#buffer = lendBuffer(source.bytes);
    const names = existing.map(({ name }) => name);
    this.#opened = yield* openSource(source, this.#buffer, names, settings);
  }

  /** @param afterProgress Throws if `onProgress` has made it impossible to go on. */
  *fill(afterProgress?: () => void): Steps<ImportResult> {
    const settings = this.#settings;
    const opened = this.#opened as OpenSource;
    const destination = yield* this.#destination(opened);
    const { hasHeader, created } = destination;
    const sql = insertionInto(destination);
    const totalBytes = settings.onProgress && totalBytesOf(this.#source);

    let total = 0;
    for (let isData = !hasHeader && opened.first.names.length > 0; ; isData = false) {
      const { more, rows, bytes, noticeItems, ...findings } = yield* this.#namingLine(
        insertSlice(opened, sql, isData, destination, settings),
      );
      total += rows;
      settings.onProgress?.({ rows: total, bytes, totalBytes });
      afterProgress?.();
      if (more) continue;
      const columns = destination.columns.map(({ name }) => name);
      const notices = noticesFrom(noticeItems, columns);
      return { rows: total, columns, created, ...findings, notices };
    }
  }

  /** Results in the line that it had come to. */
  *close(): Steps<number> {
    const opened = this.#opened;
    this.#opened = undefined;
    takeBackBuffer(this.#buffer);
    return opened === undefined ? 0 : yield* closeSource(opened);
  }

  *#destination(opened: OpenSource): Steps<Destination> {
    const [table, settings] = [this.#table, this.#settings];
    // Another connection may have changed the table before the transaction began.
    const existing = yield* columnsOf(table, settings);
    if (existing.length > 0) return yield* matchColumns(table, existing, opened.first, settings);
    return yield* createTable(table, opened.first, settings, (hasHeader) =>
      surveyColumns(opened, hasHeader, settings),
    );
  }

  /** Adds the line to an error of SQLite's, such as a broken constraint. */
  *#namingLine(insertion: Steps<Slice>): Steps<Slice> {
    try {
      return yield* insertion;
    } catch (error) {
      if (!(error instanceof SqliteError) || 'line' in error) throw error;
      const line = yield* this.close();
      const message = `${placeIn(this.#source.name, line)}: ${error.message}`;
      throw Object.assign(error, { line, message });
    }
  }
}
