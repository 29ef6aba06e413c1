import { statSync } from 'node:fs';
import { Database, open } from '../../api.js';
import { cannot, messageOf, propertyOf } from '../failures.js';
import type { Session } from '../session/session.js';
import type { Command } from './command.js';
import { copyWithProgress } from './database.js';
import { attachedDatabases } from './schema.js';

const hasCode = (error: unknown, code: string): boolean =>
  `${propertyOf(error, 'code')}`.startsWith(code);

const pragmasOf = (db: Database, schema: string) => (pragma: string) =>
  db.pragma(`${Database.quoteIdentifier(schema)}.${pragma}`, { simple: true });

/**
 * SQLite would copy a damaged file over a good one without a word. A schema that cannot be checked
 * without its application's functions, collations or tokenizers is not damaged.
 */
function refuseDamaged(source: Database): void {
  let findings: string[] = [];
  try {
    source.pragma('ignore_check_constraints = on');
    findings = source.prepare<[], string>('pragma quick_check').pluck().all();
  } catch (error) {
    if (!hasCode(error, 'SQLITE_ERROR')) throw error;
  }
  const damage = findings.find((finding) => !/^(ok$|unable to validate)/.test(finding));
  if (damage) throw new Error(`it is damaged: ${damage.replace(/^\*.*\n/, '').split('\n')[0]}`);
}

/** Why the connection could not take the copy, or could not read it afterwards. */
function obstacleIn(db: Database, schema: string, source: Database): string | undefined {
  const [ours, theirs] = [pragmasOf(db, schema), pragmasOf(source, 'main')];
  if (ours('locking_mode') === 'exclusive' && ours('journal_mode') !== 'memory') {
    return 'the database is locked exclusively. Run PRAGMA locking_mode = NORMAL first';
  }
  if (schema === 'main' && ours('page_count') === 0) ours(`encoding = '${theirs('encoding')}'`);
  if (ours('encoding') !== theirs('encoding')) {
    return `its text is ${theirs('encoding')}, and the open database's is ${ours('encoding')}. Use .open on it, and then .save`;
  }
  if (ours('page_size') !== theirs('page_size') && ours('journal_mode') === 'wal') {
    return 'its pages have another size, which WAL mode forbids. Run PRAGMA journal_mode = DELETE first';
  }
  return undefined;
}

function refuseUnfitTarget(db: Database, schema: string, source: Database): void {
  let obstacle: string | undefined;
  try {
    obstacle = obstacleIn(db, schema, source);
  } catch (error) {
    // Damage is the usual reason for a restore.
    if (!hasCode(error, 'SQLITE_CORRUPT')) obstacle = `${schema}: ${messageOf(error)}`;
  }
  if (obstacle !== undefined) throw new Error(obstacle);
}

/** The copy goes through a second connection, which does not know what the shell's may write. */
function refuseReadOnly(db: Database, schema: string): void {
  db.exec('begin');
  try {
    pragmasOf(db, schema)('user_version = 0');
  } catch (error) {
    if (!hasCode(error, 'SQLITE_CORRUPT')) throw error;
  } finally {
    if (db.inTransaction) db.exec('rollback');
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

  const source = open(file, {
    fileMustExist: true,
    uri: false,
    wal: false,
    timeout: db.busyTimeout,
  });
  try {
    await session.watch(source, async () => {
      refuseDamaged(source);
      refuseUnfitTarget(db, target.name, source);
      session.cancellation.shield(() => refuseReadOnly(db, target.name));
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
