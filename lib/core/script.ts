import { expectNoNul } from '../arguments.js';
import type { RunResult } from '../bridge/compiled-statement.js';
import { isPlainObject } from '../bridge/parameters.js';
import { rangeError, typeError, withSql } from '../errors.js';
import { splitScript } from '../sql/statement-boundaries.js';
import type { Prepared, Preparer } from './own-queries.js';

/** What one statement of a script did. */
export interface ScriptResult extends RunResult {
  /** The text of this statement of the script. */
  sql: string;
  /** The rows that the statement returned, which are none if it is not a query. */
  rows: unknown[];
}

/** The rows that the last write changed, those that all have changed, and the last rowid. */
export type Changes = [last: number, total: number, lastInsertRowid: number | bigint];

export function* statementsOf<Statement extends Prepared>(
  database: Preparer<Statement>,
  script: string,
): Generator<Statement, void> {
  for (const { sql } of splitScript(script)) yield database.prepare(sql);
}

function runOne(
  database: Preparer,
  sql: string,
  parameters: unknown[],
  changes: () => Changes,
): ScriptResult {
  const statement = database.prepare(sql);
  if (!statement.reader) return { sql, rows: [], ...statement.run(...parameters) };
  const [, before] = changes();
  const rows = statement.all(...parameters);
  const [last, total, lastInsertRowid] = changes();
  return { sql, rows, changes: statement.readonly || total === before ? 0 : last, lastInsertRowid };
}

/** @param changes Not read from `database`, where a subclass may have taken the names. */
export function runScript(
  database: Preparer,
  script: string,
  args: unknown[],
  changes: () => Changes,
): ScriptResult[] {
  expectNoNul(script, 'SQL');
  const isNamed = (arg: unknown) => typeof arg === 'object' && arg !== null && isPlainObject(arg);
  const named = args.filter(isNamed);
  if (named.length > 1) {
    const message = 'You cannot specify named parameters in two different objects';
    throw withSql(typeError('FORKLITE_PARAMETERS', message), script);
  }
  const values = args
    .filter((arg) => !isNamed(arg))
    .flatMap((arg) => (Array.isArray(arg) ? [...arg] : [arg]));
  const statements = [...splitScript(script)];
  const wanted = statements.reduce((count, { anonymous }) => count + anonymous, 0);
  if (values.length !== wanted) {
    const message =
      `Too ${values.length < wanted ? 'few' : 'many'} parameter values were provided: ` +
      `the script has ${wanted} of "?", and got ${values.length}`;
    throw withSql(rangeError('FORKLITE_PARAMETERS', message), script);
  }
  let next = 0;
  return statements.map(({ sql, anonymous }) => {
    next += anonymous;
    return runOne(database, sql, [values.slice(next - anonymous, next), ...named], changes);
  });
}
