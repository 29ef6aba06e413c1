import { statSync } from 'node:fs';
import { expectName, expectString } from '../arguments.js';
import { connectionOf, type Database } from '../core/database.js';
import { runInTransaction } from '../core/transaction.js';
import { SqliteError, typeError } from '../errors.js';
import { quoteIdentifier } from '../identifier.js';
import { destinationFor, kindOf } from './destination.js';
import { type ImportOptions, type ImportSettings, importSettingsFrom } from './options.js';
import { type Findings, Source } from './source.js';

/** What an import has done, and how it has read the file. */
export interface ImportResult extends Findings {
  readonly rows: number;
  /** The column that each field went to. */
  readonly columns: readonly string[];
  /** Whether the table was made for it. */
  readonly created: boolean;
}

/** It is gone if a callback has ended the transaction, even one that has begun another. */
const MARK = '"forklite import"';

const transactionEnded = () =>
  typeError('FORKLITE_MISUSE', 'A callback has ended the transaction of importCsv()');

function releaseMark(db: Database): void {
  try {
    db.exec(`RELEASE ${MARK}`);
  } catch (error) {
    const isGone = error instanceof SqliteError && error.message.startsWith('no such savepoint');
    throw isGone ? transactionEnded() : error;
  }
}

function fill(db: Database, name: string, source: Source, settings: ImportSettings): ImportResult {
  const { table, columns, hasHeader, created } = destinationFor(db, name, source.first, settings);
  const names = columns.map((column) => column.name);
  const sql =
    names.length === 0
      ? `INSERT INTO ${table} DEFAULT VALUES`
      : `INSERT INTO ${table} (${names.map(quoteIdentifier).join()}) VALUES (${names.map(() => '?').join()})`;
  const kinds = columns.map((column) => (settings.convertsNumbers ? 't' : kindOf(column))).join('');
  const status = statSync(source.first.file, { throwIfNoEntry: false });
  const totalBytes = status?.isFile() ? status.size : undefined;

  let total = 0;
  for (let isData = !hasHeader && source.first.names.length > 0; ; isData = false) {
    const { more, rows, bytes, ...findings } = source.pour(sql, [isData, ...settings.rules, kinds]);
    total += rows;
    settings.onProgress?.({ rows: total, bytes, totalBytes });
    if (!db.inTransaction) throw transactionEnded();
    if (!more) return { rows: total, columns: names, created, ...findings };
  }
}

/** Adds the rows of a file to a table, all or none. A table that does not exist is made, with TEXT columns. */
export function importCsv(
  db: Database,
  file: string,
  table: string,
  options?: ImportOptions,
): ImportResult {
  const connection = connectionOf(db);
  expectName(file, 'second', 'The path of a CSV file');
  expectString(table, 'third');
  const settings = importSettingsFrom(options);
  const source = new Source(connection, file, settings.layout);
  try {
    return runInTransaction(connection, 'immediate', () => {
      db.exec(`SAVEPOINT ${MARK}`);
      const result = fill(db, table, source, settings);
      releaseMark(db);
      return result;
    });
  } finally {
    source.close();
  }
}
