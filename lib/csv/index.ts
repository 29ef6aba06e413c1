// `forklite/csv`.
import { connectionOf, type Database } from '../core/database.js';

export type { CsvError } from './errors.js';
export type { ExportOptions, ExportResult } from './export.js';
export { exportCsv } from './export.js';
export type { FormatOptions } from './format.js';
export { formatCsvRow, isFormula } from './format.js';
export type { ImportResult } from './import.js';
export { importCsv } from './import.js';
export type { Encoding, ImportOptions, ImportProgress } from './options.js';

/** Adds the virtual table `csv`, with which SQL can read any file that this process can. */
export function enableCsv(db: Database): void {
  connectionOf(db).register('module csv', ({ native }) => native.call('enableCsv'));
}
