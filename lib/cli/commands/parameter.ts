import type { Database } from '../../api.js';
import { UsageError } from '../failures.js';
import { padding, widthOf } from '../format/width.js';
import { hasParameters, PARAMETERS } from '../session/parameters.js';
import type { Session } from '../session/session.js';
import type { Command } from './command.js';

function createTable(db: Database): void {
  // Only so may a table's name start with sqlite_.
  const wasWritable = db.config('writableSchema');
  db.config('writableSchema', true);
  try {
    db.exec(`CREATE TABLE IF NOT EXISTS ${PARAMETERS}(key TEXT PRIMARY KEY, value) WITHOUT ROWID`);
  } finally {
    db.config('writableSchema', wasWritable);
  }
}

/** Nothing but one whole expression compiles between THEN and END. */
const asExpression = (value: string): string => `case when 1 then ${value} end`;

function isExpression(db: Database, value: string): boolean {
  try {
    return db.prepare(`select typeof(${asExpression(value)})`).parameterCount === 0;
  } catch {
    return false;
  }
}

function set({ db }: Session, name: string, value: string): void {
  if (!/^(\?\d+|[:@$].+)$/.test(name)) {
    throw new UsageError(`a parameter is named like :a, @a, $a or ?1, and not "${name}"`);
  }
  createTable(db);
  const start = `replace into ${PARAMETERS}(key, value) values`;
  if (isExpression(db, value)) db.run(`${start} (?, ${asExpression(value)})`, name);
  else db.run(`${start} (?, ?)`, name, value);
}

function unset({ db }: Session, name: string): void {
  if (hasParameters(db)) db.run(`delete from ${PARAMETERS} where key = ?`, name);
}

function list({ db, output }: Session): void {
  if (!hasParameters(db)) return;
  const query = `select cast(key as text) as name, quote(value) as value from ${PARAMETERS}`;
  const rows = db.all(query) as { name: string; value: string }[];
  const width = rows.reduce((widest, { name }) => Math.max(widest, widthOf(name)), 0);
  for (const { name, value } of rows) output.write(`${name}${padding(name, width)} ${value}\n`);
}

/** Each takes as many arguments as it declares. */
const ACTIONS: Record<string, (session: Session, ...args: string[]) => unknown> = {
  clear: ({ db }) => db.exec(`drop table if exists ${PARAMETERS}`),
  init: ({ db }) => createTable(db),
  list,
  set,
  unset,
};

export const parameter: Command = {
  usage: 'set NAME VALUE | unset NAME | list | clear | init',
  summary: 'Give values to parameters such as :name',
  arity: [1, 3],
  run(session, { args: [name, ...args] }) {
    if (!Object.hasOwn(ACTIONS, name)) throw new UsageError(`unknown action "${name}"`);
    const action = ACTIONS[name];
    const wanted = action.length - 1;
    if (args.length < wanted) throw new UsageError('an argument is missing');
    if (args.length > wanted) throw new UsageError(`unexpected argument "${args[wanted]}"`);
    action(session, ...args);
  },
};
