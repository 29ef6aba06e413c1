import { statSync } from 'node:fs';
import { Database } from '../../api.js';
import { withCrKept } from '../dump/definition.js';
import { dumpParts } from '../dump/dump.js';
import { writeRows } from '../dump/rows.js';
import { SqlBuffer } from '../dump/sql-buffer.js';
import { cannot } from '../failures.js';
import { printable } from '../format/printable.js';
import type { Session } from '../session/session.js';
import type { Command } from './command.js';

export const open: Command = {
  usage: '[--readonly] [FILE]',
  summary: 'Close the database, and open FILE or one in memory',
  arity: [0, 1],
  options: { readonly: 'flag' },
  async run(session, { args: [file = ':memory:'], options }) {
    const { inTransaction } = session.db;
    await session.open(file, options.has('readonly'));
    if (inTransaction) session.warn('The open transaction has been rolled back.');
  },
};

export const load: Command = {
  usage: 'FILE [ENTRY]',
  summary: 'Load a compiled extension',
  arity: [1, 2],
  run({ db }, { args: [file, entry] }) {
    if (entry === undefined) db.loadExtension(file);
    else db.loadExtension(file, entry);
  },
};

/** The file changes in one transaction, so a failure or Ctrl-C leaves it as it was. */
export async function copyWithProgress(
  session: Session,
  source: Database,
  attached: string,
  file: string,
): Promise<void> {
  await source.backup(file, {
    attached,
    progress: ({ totalPages, remainingPages }) =>
      session.progress(`Copying: ${Math.floor(100 - (100 * remainingPages) / totalPages)}%`),
  });
}

/** A mistyped name opens a new database, and its copy would replace the last good backup. */
function refuseEmptyOverExisting(db: Database, attached: string, file: string): void {
  if (!statSync(file, { throwIfNoEntry: false })?.size) return;
  if (db.value(`pragma ${Database.quoteIdentifier(attached)}.page_count`) !== 0) return;
  throw new Error('the open database is empty, and would replace that file. Check its name');
}

export const backup: Command = {
  usage: '[DATABASE] FILE',
  summary: 'Copy the database to FILE',
  arity: [1, 2],
  options: {},
  async run(session, { args }) {
    const [attached, file] = args.length === 2 ? args : ['main', args[0]];
    try {
      refuseEmptyOverExisting(session.db, attached, file);
      await copyWithProgress(session, session.db, attached, file);
    } catch (error) {
      throw cannot('back up to', file, error);
    }
  },
};

export const migrate: Command = {
  usage: 'FOLDER',
  summary: "Run the folder's .sql files that the database has not had yet",
  arity: [1, 1],
  run({ db, output }, { args: [folder] }) {
    // The shell has foreign keys off, but the program that owns the database will check them.
    const hadForeignKeys = db.config('foreignKeys');
    let applied: string[];
    db.config('foreignKeys', true);
    try {
      applied = db.migrate(folder);
    } finally {
      db.config('foreignKeys', hadForeignKeys);
    }
    for (const name of applied) output.write(`Applied ${printable(name)}\n`);
    if (applied.length === 0) output.write('The database is up to date.\n');
  },
};

export const dump: Command = {
  usage: '[PATTERN...]',
  summary: 'Print SQL that rebuilds the database, or some tables',
  arity: [0, Number.POSITIVE_INFINITY],
  options: {},
  run(session, { args: patterns }) {
    const { db, output, cancellation } = session;
    // One read transaction gives every table from the same moment.
    const ownTransaction = !db.inTransaction;
    if (ownTransaction) db.exec('begin');
    const out = new SqlBuffer((bytes) => output.write(bytes));
    try {
      for (const part of dumpParts(db, patterns)) {
        cancellation.check();
        if (typeof part === 'string') out.sql(`${withCrKept(part)}\n`);
        else
          writeRows(db, part.rowsOf, out, () =>
            session.progress(`Dumping: ${Math.floor(out.sent / 1e6)} MB`),
          );
      }
      out.flush();
    } catch (error) {
      out.flush();
      if (out.sent > 0) output.write('ROLLBACK; -- This dump is incomplete.\n');
      throw error;
    } finally {
      if (ownTransaction && db.inTransaction) cancellation.shield(() => db.exec('rollback'));
    }
  },
};
