// The values of `.parameter`. As in sqlite3 they are rows of a table, which SQL may fill too.
import type { Database } from '../../api.js';
import type Forklite from '../../index.js';
import { QUOTED_OR_COMMENT } from '../dump/definition.js';

export const PARAMETERS = 'temp.sqlite_parameters';

/** Words are matched too, because a `$` inside one starts no parameter. */
const TOKEN = new RegExp(`${QUOTED_OR_COMMENT.source}|\\?\\d*|[:@#]?[\\w$\\x80-\\uffff]+`, 'g');

export const hasParameters = (db: Database): boolean =>
  db.value("select 1 from temp.sqlite_schema where name = 'sqlite_parameters'") !== undefined;

/** A statement, and the arguments to run it with. */
export interface Binding {
  statement: Forklite.Statement;
  args: unknown[];
}

/** A parameter that has not been set is NULL. A bare `?` goes by its position, such as `?2`. */
export function bindingOf(db: Database, statement: Forklite.Statement): Binding {
  const names = statement.parameterNames;
  if (names.length === 0) return { statement, args: [] };
  const lookUp = hasParameters(db)
    ? db.prepare(`select value from ${PARAMETERS} where key = ?`).pluck().safeIntegers()
    : undefined;
  const values = names.map((name, i) => lookUp?.get(name ?? `?${i + 1}`) ?? null);
  const anonymous = values.filter((_, i) => names[i] === null);
  const named = names.flatMap((name, i) => (name === null ? [] : [[name, values[i]]]));
  const sql = keepingReals(statement.source, names, values);
  return {
    statement: sql === statement.source ? statement : db.prepare(sql),
    args: [anonymous, Object.fromEntries(named)],
  };
}

/** The connection binds the real 2.0 as an integer, so the SQL has to make it a real again. */
function keepingReals(sql: string, names: readonly (string | null)[], values: unknown[]): string {
  if (!values.some(Number.isSafeInteger)) return sql;
  let highest = 0;
  return sql.replace(TOKEN, (token) => {
    const numbered = token === '?' ? highest + 1 : Number(token.slice(1));
    const position = token.startsWith('?') ? numbered : names.indexOf(token) + 1;
    highest = Math.max(highest, position);
    return Number.isSafeInteger(values[position - 1]) ? `(${token}*1.0)` : token;
  });
}
