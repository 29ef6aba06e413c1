import { expectNoNul, expectString } from '../arguments.js';

/** Quotes the name of a table or column, so that SQL reads it as a name whatever it holds. */
export function quoteIdentifier(name: string): string {
  expectString(name, 'first');
  expectNoNul(name, 'An SQL identifier');
  return `"${name.replaceAll('"', '""')}"`;
}

/** Folds a name as SQLite does when it compares names: in ASCII only. */
export function foldIdentifier(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}
