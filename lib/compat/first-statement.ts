import { splitScript } from '../sql/statement-boundaries.js';

/** As far as `sqlite3_prepare` would read. Both originals ignore the rest. */
export function firstStatementOf(sql: string): string {
  if (!sql.includes(';')) return sql;
  const [first] = splitScript(sql);
  return first === undefined ? sql : sql.slice(0, first.end);
}
