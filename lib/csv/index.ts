// `forklite/csv`.
import { connectionOf, type Database } from '../core/database.js';
import { answerCsvQuestions } from './host.js';

export type { Encoding } from './encodings.js';
export type { CsvError } from './errors.js';
export type { ExportOptions, ExportResult } from './export.js';
export { exportCsv } from './export.js';
export type { FormatOptions } from './format.js';
export { formatCsvRow, isFormula } from './format.js';
export { importCsv } from './import.js';
export type { ImportNotice } from './notices.js';
export type { ImportOptions, ImportProgress } from './options.js';
export type { ImportResult } from './result.js';

/**
 * Adds the virtual table `csv` to a connection. With it, SQL can read any file that this process
 * can.
 * @example
 * enableCsv(db);
 * db.exec("create virtual table temp.live using csv(filename = 'agents.csv', header)");
 */
export function enableCsv(db: Database): void {
  connectionOf(db).register('module csv', ({ native, callbacks }) => {
    answerCsvQuestions(native, callbacks);
    native.call('enableCsv');
  });
}
