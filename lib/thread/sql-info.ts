import { expectNoNul } from '../arguments.js';
import { type Parameters, parametersOf } from '../bridge/parameters.js';
import { type RowShape, rowShape } from '../bridge/row-shape.js';
import { isPlaceholder, tokensOf } from '../sql/statement-boundaries.js';

/** What the first words of a statement suggest. SQLite has the last word on whether it writes. */
export const enum Purpose {
  Read,
  /** Rows are inserted, updated or deleted, which can share a transaction. */
  Write,
  /** BEGIN, COMMIT, END or a ROLLBACK of everything. */
  Transaction,
  Savepoint,
  Other,
}

const MAX_PARAMETERS = 32766;
const WRITES = ['insert', 'update', 'delete', 'replace'];

/** `replace` is also a function. */
const beginsWrite = (word: string, index: number, words: readonly string[]) =>
  WRITES.includes(word) && words[index + 1] !== '(';

function purposeOf(words: readonly string[]): Purpose {
  const [first] = words;
  if (first === 'with') return words.some(beginsWrite) ? Purpose.Write : Purpose.Read;
  if (first === 'select' || first === 'values') return Purpose.Read;
  if (WRITES.includes(first)) return Purpose.Write;
  if (first === 'savepoint' || first === 'release') return Purpose.Savepoint;
  if (first === 'rollback') return words.includes('to') ? Purpose.Savepoint : Purpose.Transaction;
  return ['begin', 'commit', 'end'].includes(first) ? Purpose.Transaction : Purpose.Other;
}

/** Numbers the parameters as SQLite does. The engine checks that it came to the same count. */
function parameterNames(placeholders: readonly string[]): string[] {
  const names: string[] = [];
  const seen = new Set<string>();
  for (const token of placeholders) {
    const number = token.startsWith('?') && token !== '?' ? Number(token.slice(1)) : 0;
    if (number > MAX_PARAMETERS) break;
    if (number > 0) {
      while (names.length < number) names.push('');
      names[number - 1] ||= token;
    } else if (token === '?') {
      names.push('');
    } else if (!seen.has(token)) {
      seen.add(token);
      names.push(token);
    }
  }
  return names;
}

/**
 * What is known of a statement without compiling it. With this its parameters can be taken at once,
 * and it can be queued behind the statement that creates its table.
 */
export class SqlInfo {
  readonly sql: string;
  readonly parameters: Parameters;
  purpose: Purpose;
  /** Whether it has ever run without an error. */
  proven = false;
  /** Whether it has been found to write outside the main database. */
  commitsAlone = false;
  #signature = '';
  #shape: RowShape | undefined = undefined;

  /** @param readable The part of it to look into. */
  constructor(sql: string, readable = sql) {
    expectNoNul(sql, 'SQL');
    const words: string[] = [];
    const placeholders: string[] = [];
    for (const token of tokensOf(readable)) {
      if (isPlaceholder(token)) placeholders.push(token);
      else if (token !== ';' && (token.length <= 9 || words.length === 0))
        words.push(token.toLowerCase());
    }
    this.sql = sql;
    this.purpose = purposeOf(words);
    this.parameters = parametersOf(
      parameterNames(placeholders)
        .map((name) => `${name}\0`)
        .join(''),
    );
  }

  /** A script has no parameters, and no one purpose. */
  static ofScript(sql: string): SqlInfo {
    return new SqlInfo(sql, '');
  }

  shapeFor(signature: string): RowShape {
    if (signature !== this.#signature || this.#shape === undefined) {
      this.#signature = signature;
      this.#shape = rowShape(signature);
    }
    return this.#shape;
  }
}

/** In characters, with an allowance for what each entry holds. */
const BUDGET = 256 * 1024;
const ENTRY_COST = 128;

/** Remembers recent SQL, and starts afresh when that has grown too large. */
export class SqlInfos {
  #entries = new Map<string, SqlInfo>();
  #cost = 0;
  readonly #trim: (sql: string) => string;

  /** @param trim Gives the part of the text that is to be run. */
  constructor(trim = (sql: string) => sql) {
    this.#trim = trim;
  }

  of(sql: string): SqlInfo {
    let info = this.#entries.get(sql);
    if (info !== undefined) return info;
    if (this.#cost > BUDGET) [this.#entries, this.#cost] = [new Map(), 0];
    info = new SqlInfo(this.#trim(sql));
    this.#entries.set(sql, info);
    this.#cost += sql.length + ENTRY_COST;
    return info;
  }
}
