import type { BindValue } from '../bridge/values.js';
import { invalidArgument } from '../errors.js';
import { quoteIdentifier } from './identifier.js';
import { quoteLiteral } from './literal.js';

/** A piece of SQL with the values for its placeholders. The `sql` tag makes these. */
export class SqlFragment {
  /** The SQL, with a `?` for each value. */
  readonly text: string;
  /** The values for the placeholders in `text`, in order. */
  readonly values: readonly unknown[];
  readonly #genuine = true;

  /** @internal */
  constructor(text: string, values: readonly unknown[]) {
    this.text = text;
    this.values = values;
  }

  /**
   * An object of the same form, say from `JSON.parse`, does not pass.
   * @internal
   */
  static is(value: unknown): value is SqlFragment {
    return typeof value === 'object' && value !== null && #genuine in value;
  }
}

/** The SQL that stands for `part`. Its values are added to `values`. */
function embed(part: unknown, values: unknown[]): string {
  if (!SqlFragment.is(part)) {
    if (Array.isArray(part)) {
      throw invalidArgument('An array cannot be a value in SQL. Wrap it in sql.list()');
    }
    values.push(part);
    return '?';
  }
  for (const value of part.values) values.push(value);
  // A comment on a fragment's last line must not swallow what follows the fragment.
  const { text } = part;
  return text.includes('--', text.lastIndexOf('\n') + 1) ? `${text}\n` : text;
}

/** Appends `next`, with a space where the two would read as one token: `?` and `1`, or `--`. */
function append(text: string, last: string, next: string): string {
  const first = next.charAt(0);
  const fuses = (last === '?' && first >= '0' && first <= '9') || (last === '-' && first === '-');
  return fuses ? `${text} ${next}` : text + next;
}

function tag(strings: TemplateStringsArray, ...parts: unknown[]): SqlFragment {
  if (!Array.isArray(strings) || !Array.isArray(strings.raw)) {
    throw invalidArgument('Use sql as a template tag, as in sql`select 1`, and not as a function');
  }
  const values: unknown[] = [];
  let text = '';
  let last = '';
  for (let i = 0; i < strings.length * 2 - 1; i++) {
    const piece = i % 2 === 0 ? strings[i / 2] : embed(parts[(i - 1) / 2], values);
    if (piece === undefined) {
      throw invalidArgument(`The SQL has an invalid escape sequence: ${strings.raw[i / 2]}`);
    }
    text = append(text, last, piece);
    last = piece.at(-1) ?? last;
  }
  return new SqlFragment(text, values);
}

function list(items: Iterable<unknown>): SqlFragment {
  if (typeof items !== 'object' || typeof items?.[Symbol.iterator] !== 'function') {
    throw invalidArgument('Expected sql.list() to be given an array or another iterable');
  }
  const values: unknown[] = [];
  const texts = Array.from(items, (item) => embed(item, values));
  return new SqlFragment(`(${texts.join(', ')})`, values);
}

/** A string from a user must not become SQL, so a separator that is one has to be among these. */
const PLAIN_SEPARATOR = /^\s*(|[,;+*-]|\|\||and|or|union(\s+all)?|intersect|except)\s*$/i;

function separatorFrom(given: string | SqlFragment): SqlFragment {
  if (SqlFragment.is(given)) return given;
  if (typeof given !== 'string' || !PLAIN_SEPARATOR.test(given)) {
    throw invalidArgument(
      'Expected the separator of sql.join() to be a fragment, such as sql` collate nocase, `, ' +
        'or a string with just a comma, an operator, AND, OR, UNION or the like',
    );
  }
  const text = given.trim();
  return new SqlFragment(text === '' ? ' ' : text === ',' ? ', ' : ` ${text} `, []);
}

function join(items: Iterable<unknown>, separator: string | SqlFragment = ','): SqlFragment {
  if (typeof items !== 'object' || typeof items?.[Symbol.iterator] !== 'function') {
    throw invalidArgument('Expected sql.join() to be given an array or another iterable');
  }
  const between = separatorFrom(separator);
  const parts = Array.from(items).flatMap((item, index) =>
    index === 0 ? [item] : [between, item],
  );
  const values: unknown[] = [];
  let text = '';
  let last = '';
  for (const part of parts) {
    const piece = embed(part, values);
    text = append(text, last, piece);
    last = piece.at(-1) ?? last;
  }
  return new SqlFragment(text, values);
}

function id(name: string): SqlFragment {
  if (typeof name !== 'string') throw invalidArgument('Expected sql.id() to be given a string');
  return new SqlFragment(quoteIdentifier(name), []);
}

const literal = (value: BindValue): SqlFragment => new SqlFragment(quoteLiteral(value), []);

/** The type of the `sql` template tag, with its functions for lists, names and literals. */
export interface SqlTag {
  /**
   * Makes a fragment of SQL in which each `${value}` is a parameter, and each nested fragment is
   * its SQL.
   */
  (strings: TemplateStringsArray, ...parts: unknown[]): SqlFragment;
  /**
   * Writes values or fragments as a list in parentheses, for `IN` or `VALUES`.
   * @example
   * db.all(sql`select * from users where id in ${sql.list([1, 2, 3])}`);
   */
  list(items: Iterable<unknown>): SqlFragment;
  /**
   * Joins fragments or values into one fragment, with a separator between them. No items give an
   * empty fragment.
   * @param separator A fragment, or a string with only a comma, an operator or a word such as `and`.
   * Default: a comma.
   * @example
   * db.all(sql`select * from jobs where ${sql.join([sql`state = ${state}`, sql`tries < ${3}`], 'and')}`);
   */
  join(items: Iterable<unknown>, separator?: string | SqlFragment): SqlFragment;
  /**
   * Quotes the name of one table or column.
   * @example
   * db.all(sql`select * from users order by ${sql.id('name')}`);
   */
  id(name: string): SqlFragment;
  /**
   * Writes a value into the SQL text, for the places that take no parameter, such as a `DEFAULT`.
   * @example
   * db.exec(sql`create table notes (body text default ${sql.literal('empty')})`);
   */
  literal(value: BindValue): SqlFragment;
}

/**
 * Writes SQL in which each `${value}` becomes a parameter, and each fragment becomes its SQL.
 * @example
 * const user = db.get(sql`select * from users where name = ${name}`);
 */
export const sql: SqlTag = Object.assign(tag, { list, join, id, literal });
