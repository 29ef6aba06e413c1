import { statSync } from 'node:fs';
import { Database, open } from '../../api.js';
import { cannot, propertyOf } from '../failures.js';
import type { Session } from '../session/session.js';
import type { Command } from './command.js';
import { copyWithProgress } from './database.js';
import { attachedDatabases } from './schema.js';

const codeOf = (error: unknown): string => `${propertyOf(error, 'code')}`;
const settingOf = (db: Database, schema: string, pragma: string): unknown =>
  db.pragma(`${Database.quoteIdentifier(schema)}.${pragma}`, { simple: true });

/** SQLite would copy a damaged file over a good one without a word. */
function refuseDamaged(source: Database): void {
  let verdict: unknown = 'ok';
  try {
    source.pragma('ignore_check_constraints = on');
    verdict = source.pragma('quick_check(1)', { simple: true });
  } catch (error) {
    // A schema that needs a function or a collation of its application is not damaged.
    if (!codeOf(error).startsWith('SQLITE_ERROR')) throw error;
  }
  if (verdict !== 'ok') throw new Error(`it is damaged: ${`${verdict}`.split('\n').at(-1)}`);
}

/** The copy goes through a second connection, which knows nothing of what limits the shell's own. */
function refuseUnfitTarget(db: Database, schema: string, source: Database): void {
  db.exec('begin');
  try {
    settingOf(db, schema, 'user_version = 0');
  } catch (error) {
    // Damage is the usual reason for a restore.
    if (!codeOf(error).startsWith('SQLITE_CORRUPT')) throw error;
    return;
  } finally {
    if (db.inTransaction) db.exec('rollback');
  }
  const [pageSize, needed] = [
    settingOf(source, 'main', 'page_size'),
    settingOf(db, schema, 'page_size'),
  ];
  if (pageSize !== needed && settingOf(db, schema, 'journal_mode') === 'wal') {
    throw new Error(
      `its pages have ${pageSize} bytes, and a database in WAL mode cannot change from ${needed}. ` +
        'Run PRAGMA journal_mode = DELETE first',
    );
  }
}

async function replace(session: Session, name: string, file: string): Promise<void> {
  const { db } = session;
  const target = attachedDatabases(db).find(
    (each) => each.name.toLowerCase() === name.toLowerCase(),
  );
  if (target === undefined) throw new Error(`no database is attached as "${name}"`);
  if (db.inTransaction) throw new Error('a transaction is open. Commit it or roll it back first');
  // To SQLite an empty file is a database without tables, but it is more likely a failed copy.
  if (statSync(file).size === 0) throw new Error('the file is empty');

  const source = open(file, { readonly: true, wal: false, timeout: db.busyTimeout });
  try {
    await session.watch(source, async () => {
      refuseDamaged(source);
      refuseUnfitTarget(db, target.name, source);
      if (target.file === '') db.deserialize(source.serialize(), { attached: target.name });
      else await copyWithProgress(session, source, 'main', target.file);
    });
  } finally {
    source.close();
  }
}

export const restore: Command = {
  usage: '[DATABASE] FILE',
  summary: 'Replace the database by a copy of FILE',
  arity: [1, 2],
  options: {},
  async run(session, { args }) {
    const [name, file] = args.length === 2 ? args : ['main', args[0]];
    try {
      await replace(session, name, file);
    } catch (error) {
      throw cannot('restore from', file, error);
    }
  },
};
