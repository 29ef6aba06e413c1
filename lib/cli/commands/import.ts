import { statSync } from 'node:fs';
import type { Database } from '../../api.js';
import {
  type ImportNotice,
  type ImportOptions,
  type ImportProgress,
  type ImportResult,
  importCsv,
} from '../../csv/index.js';
import { messageOf, propertyOf } from '../failures.js';
import type { Session } from '../session/session.js';
import { type Call, type Command, parseCount } from './command.js';
import { withEscapesResolved } from './words.js';

/** What to type here, for each option of `importCsv` that an error may recommend. */
const FLAGS: Record<string, string> = {
  columns: '--columns A,B',
  decimal: '--decimal',
  delimiter: '--delimiter',
  encoding: '--encoding',
  escape: '--escape backslash',
  extraFields: '--ignore-extra',
  header: '--header or --no-header',
  invalidNumbers: '.import without --strict-numbers to keep it',
  maxRowBytes: '--max-row-bytes',
  nullValue: '--nullvalue',
  numbers: '--convert-numbers',
  quote: '--quote none',
  skip: '--skip',
};

const REMEDIES: Record<ImportNotice['kind'], string> = {
  text: '--strict-numbers makes that an error',
  decimal: '--decimal sets the mark',
};

function optionsFrom(flags: Call['options'], { style }: Session): ImportOptions {
  const parsed = <T>(name: string, parse: (value: string) => T): T | undefined => {
    const value = flags.get(name);
    return value === undefined ? undefined : parse(value);
  };
  const chosen = style.separatorChosen && !flags.has('csv') ? style.columnSeparator : undefined;
  return {
    header: flags.has('header') ? true : flags.has('no-header') ? false : undefined,
    delimiter: parsed('delimiter', withEscapesResolved) ?? chosen,
    encoding: flags.get('encoding'),
    quote: parsed('quote', (quote) => (quote === 'none' ? '' : quote) as ImportOptions['quote']),
    escape: flags.get('escape') as ImportOptions['escape'],
    trim: flags.has('trim') ? true : flags.has('no-trim') ? false : undefined,
    skip: parsed('skip', parseCount),
    columns: parsed('columns', (names) => names.split(',')),
    nullValue: flags.get('nullvalue'),
    keepBlank: flags.has('keep-blank'),
    extraFields: flags.has('ignore-extra') ? 'ignore' : 'throw',
    numbers: flags.has('convert-numbers') ? 'convert' : 'exact',
    decimal: flags.get('decimal') as ImportOptions['decimal'],
    invalidNumbers: flags.has('strict-numbers') ? 'throw' : 'keep',
    inferTypes: flags.has('infer-types'),
    maxRowBytes: parsed('max-row-bytes', parseCount),
    attached: flags.get('schema') ?? 'main',
  };
}

/** Where the file leaves a doubt that sqlite3's habits settle, this tries again with those. */
function importRows(
  db: Database,
  file: string,
  table: string,
  options: ImportOptions,
  habits: ImportOptions,
): ImportResult {
  try {
    return importCsv(db, file, table, options);
  } catch (error) {
    const doubt = propertyOf(error, 'option') as keyof ImportOptions;
    const settled = options[doubt] === undefined && habits[doubt] !== undefined;
    // A pipe cannot be read twice.
    if (!settled || !statSync(file).isFile()) throw error;
    return importRows(db, file, table, { ...options, [doubt]: habits[doubt] }, habits);
  }
}

const hasTable = (db: Database, table: string, schema: string | undefined): boolean =>
  db.get('SELECT 1 FROM pragma_table_list(?) WHERE schema = ? COLLATE NOCASE', table, schema) !==
  undefined;

function progressText({ rows, bytes, totalBytes }: ImportProgress): string {
  const share = totalBytes ? `${Math.floor((100 * bytes) / totalBytes)}%, ` : '';
  return `Importing: ${share}${rows} rows`;
}

export const importFile: Command = {
  usage: '[--csv] [--skip N] [--header | --no-header] [OPTION...] FILE TABLE',
  summary: 'Add the rows of a CSV file to TABLE, all or none',
  arity: [2, 2],
  options: {
    csv: 'flag',
    header: 'flag',
    'no-header': 'flag',
    delimiter: 'value',
    encoding: 'value',
    quote: 'value',
    escape: 'value',
    trim: 'flag',
    'no-trim': 'flag',
    skip: 'value',
    columns: 'value',
    nullvalue: 'value',
    'keep-blank': 'flag',
    'ignore-extra': 'flag',
    'convert-numbers': 'flag',
    decimal: 'value',
    'strict-numbers': 'flag',
    'infer-types': 'flag',
    'max-row-bytes': 'value',
    schema: 'value',
  },
  run(session, { args: [file, table], options: flags }) {
    const options = optionsFrom(flags, session);
    options.onProgress = (progress) => session.progress(progressText(progress));
    const saysCsv = flags.has('csv') || session.style.mode === 'csv';
    const habits = {
      header: hasTable(session.db, table, options.attached) ? false : undefined,
      delimiter: saysCsv ? ',' : undefined,
    };
    let result: ImportResult;
    try {
      // Stopped from onProgress, it undoes only itself, and an open transaction goes on.
      result = session.cancellation.shield(() =>
        importRows(session.db, file, table, options, habits),
      );
    } catch (error) {
      const inOurTerms = (advice: string, name: string) =>
        FLAGS[name] ? `Use ${FLAGS[name]}` : advice;
      throw new Error(
        messageOf(error).replace(/Set the "(\w+)" option(?: to "keep")?$/, inOurTerms),
        {
          cause: error,
        },
      );
    }
    const { skippedLines, blankRows, notices } = result;
    if (options.skip === undefined && skippedLines > 0) {
      session.warn(`Note: lines left out above the first row: ${skippedLines}. --skip sets that`);
    }
    if (blankRows > 0)
      session.warn(`Note: blank rows left out: ${blankRows}. --keep-blank keeps them`);
    for (const { kind, message } of notices) session.warn(`Note: ${message}. ${REMEDIES[kind]}`);
  },
};
