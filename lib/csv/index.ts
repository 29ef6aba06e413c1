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

/** Adds the virtual table `csv`, with which SQL can read any file that this process can. */
export function enableCsv(db: Database): void {
  connectionOf(db).register('module csv', ({ native, callbacks }) => {
    answerCsvQuestions(native, callbacks);
    native.call('enableCsv');
  });
}
