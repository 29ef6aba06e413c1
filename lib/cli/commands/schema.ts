import { Database } from '../../api.js';
import { terminated } from '../dump/definition.js';
import { literalOf } from '../format/literal.js';
import { printable } from '../format/printable.js';
import type { Row } from '../format/style.js';
import { padding, widthOf } from '../format/width.js';
import type { Command } from './command.js';

const SCREEN_WIDTH = 80;

interface SchemaObject {
  database: string;
  type: string;
  name: string;
  sql: string | null;
}

export const attachedDatabases = (db: Database) =>
  db.pragma('database_list') as { name: string; file: string }[];

/** The objects of every attached database for which `condition` holds, with its `:pattern`. */
function objectsWhere(db: Database, condition: string, pattern = '%'): SchemaObject[] {
  return attachedDatabases(db).flatMap(({ name: database }) => {
    const query = `select :database as database, type, name, sql
      from ${Database.quoteIdentifier(database)}.sqlite_schema where ${condition} order by rowid`;
    return db.all(query, { database, pattern }) as SchemaObject[];
  });
}

const tablesLike = (db: Database, pattern?: string) =>
  objectsWhere(
    db,
    "type in ('table', 'view') and name not glob 'sqlite_*' and name like :pattern",
    pattern,
  );

/** Lays names out in as many columns as fit, reading downwards. */
function inColumns(objects: readonly SchemaObject[]): string {
  const names = objects
    .map(({ database, name }) => printable(database === 'main' ? name : `${database}.${name}`))
    .sort();
  const width = names.reduce((widest, name) => Math.max(widest, widthOf(name)), 0);
  const height = Math.ceil(names.length / Math.max(1, Math.floor(SCREEN_WIDTH / (width + 2))));
  const rows = Array.from({ length: height }, (): string[] => []);
  for (const [i, name] of names.entries()) rows[i % height].push(name + padding(name, width));
  return rows.map((row) => `${row.join('  ')}\n`).join('');
}

/** A locked or damaged file has none: Tab is no place for an error, or for a wait. */
export function completableNames(db: Database): string[] {
  const { busyTimeout } = db;
  db.busyTimeout = 0;
  try {
    return [...new Set(tablesLike(db).map(({ name }) => name))].sort();
  } catch {
    return [];
  } finally {
    db.busyTimeout = busyTimeout;
  }
}

export const tables: Command = {
  usage: '[PATTERN]',
  summary: 'List tables and views, by a LIKE pattern',
  arity: [0, 1],
  run: ({ db, output }, { args: [pattern] }) => output.write(inColumns(tablesLike(db, pattern))),
};

export const indexes: Command = {
  usage: '[PATTERN]',
  summary: 'List the indexes of those tables',
  arity: [0, 1],
  run({ db, output }, { args: [pattern] }) {
    output.write(inColumns(objectsWhere(db, "type = 'index' and tbl_name like :pattern", pattern)));
  },
};

export const schema: Command = {
  usage: '[PATTERN]',
  summary: 'Print the CREATE statements',
  arity: [0, 1],
  options: {},
  run({ db, output }, { args: [pattern] }) {
    const condition = 'tbl_name like :pattern or name like :pattern';
    let current = 'main';
    for (const { database, sql } of objectsWhere(db, condition, pattern)) {
      if (sql === null) continue;
      if (database !== current) output.write(`-- In ${JSON.stringify(database)}:\n`);
      current = database;
      output.write(`${terminated(sql)}\n`);
    }
  },
};

export const fullschema: Command = {
  usage: '',
  summary: "Print the schema of main, and the planner's statistics",
  arity: [0, 0],
  run({ db, output }) {
    const objects = objectsWhere(db, 'sql is not null and name like :pattern').filter(
      ({ database }) => database === 'main' || database === 'temp',
    );
    for (const { name, sql } of objects) {
      if (sql !== null && !name.startsWith('sqlite_')) output.write(`${terminated(sql)}\n`);
    }
    const statistics = objects.filter(
      ({ database, name }) => database === 'main' && /^sqlite_stat[14]$/.test(name),
    );
    if (statistics.length === 0) return output.write('/* No STAT tables available */\n');
    // The first ANALYZE makes the tables, and the second loads what they have been given.
    output.write('ANALYZE sqlite_schema;\n');
    for (const { name } of statistics) {
      for (const row of db
        .prepare<[], Row>(`select * from main.${name}`)
        .raw()
        .safeIntegers()
        .iterate()) {
        output.write(`INSERT INTO ${name} VALUES(${row.map(literalOf).join(',')});\n`);
      }
    }
    output.write('ANALYZE sqlite_schema;\n');
  },
};

export const databases: Command = {
  usage: '',
  summary: 'List the attached databases and their files',
  arity: [0, 0],
  run({ db, output }) {
    for (const { name, file } of attachedDatabases(db)) {
      // The driver knows how it opened the first file, but not how SQL has attached the others.
      const access = name !== 'main' ? '' : db.readonly ? ' r/o' : ' r/w';
      output.write(`${name}: ${file || '""'}${access}\n`);
    }
  },
};
