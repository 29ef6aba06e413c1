import { Database } from '../../api.js';

export const QUOTED_OR_COMMENT = /'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|--[^\n]*|\/\*[\s\S]*?\*\//g;

/** A stored definition can end inside a comment, which would swallow a plain semicolon. */
export function terminated(sql: string): string {
  const ending = [';', '\n;', '*/;'].find((ending) => Database.complete(sql + ending));
  return sql + (ending ?? ';');
}

/** Both shells drop one CR before LF. In a dump, only names and definitions have one. */
export const withCrKept = (sql: string): string => sql.replaceAll('\r\n', '\r\r\n');

export const usesAutoincrement = (sql: string): boolean =>
  /(?<![\w$\x80-\uffff])autoincrement(?![\w$\x80-\uffff])/i.test(
    sql.replace(QUOTED_OR_COMMENT, ' '),
  );
