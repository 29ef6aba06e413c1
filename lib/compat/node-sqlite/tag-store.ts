import { hideFromInspection, itself, targetOf } from '../../runtime/proxies.js';
import type { Database } from './database.js';
import { illegalConstructor, invalidType, invalidValue } from './errors.js';
import type { Handle } from './handle.js';
import { StatementIterator } from './iterator.js';
import type { StatementSettings } from './options.js';
import { ownGetters } from './own-getters.js';
import { checked } from './parameters.js';
import { Program, type StatementResultingChanges } from './program.js';
import type { Row } from './statement.js';
import type { SQLInputValue } from './values.js';

export interface Source {
  readonly database: Database;
  readonly settings: StatementSettings;
  /** Throws unless the database is open. */
  handle(): Handle;
}

function sqlOf(strings: unknown, count: number): string {
  if (!Array.isArray(strings))
    throw invalidType('First argument must be an array of strings (template literal).');
  let sql = '';
  for (let i = 0; i < strings.length; i++) {
    const part = strings[i];
    if (typeof part !== 'string') throw invalidType('Template literal parts must be strings.');
    sql += i < count ? `${part}?` : part;
  }
  return sql;
}

/** Runs tagged templates, whose values become parameters, and keeps the most recent statements. */
export class SQLTagStore {
  /** @internal */
  readonly [itself]: unknown = this;
  readonly #source: Source;
  readonly #capacity: number;
  /** Least recently used first. */
  readonly #programs = new Map<string, Program>();
  #newest: Program | undefined = undefined;

  /** @internal */
  constructor(source: Source, capacity: number) {
    if (typeof source?.handle !== 'function') throw illegalConstructor();
    this.#source = source;
    this.#capacity = capacity;
    showGetters(this);
  }

  /** The most statements that the store keeps. */
  get capacity(): number {
    const self = this[itself] === this ? this : targetOf(this);
    return self.#capacity;
  }

  /** The database on which the store runs its statements. */
  get db(): Database {
    const self = this[itself] === this ? this : targetOf(this);
    return self.#source.database;
  }

  /** The number of statements that the store holds now. */
  get size(): number {
    const self = this[itself] === this ? this : targetOf(this);
    return self.#programs.size;
  }

  /**
   * Runs a template's statement for its effect, and returns the number of rows changed and the last
   * rowid.
   */
  run(strings: TemplateStringsArray, ...values: SQLInputValue[]): StatementResultingChanges {
    const self = this[itself] === this ? this : targetOf(this);
    return self.#programFor(strings, values).run(checked(values));
  }

  /** Runs a template's query and returns its first row, or undefined if it has none. */
  get(strings: TemplateStringsArray, ...values: SQLInputValue[]): Row | undefined {
    const self = this[itself] === this ? this : targetOf(this);
    return self.#programFor(strings, values).get(checked(values)) as Row | undefined;
  }

  /** Runs a template's query and returns all its rows as an array. */
  all(strings: TemplateStringsArray, ...values: SQLInputValue[]): Row[] {
    const self = this[itself] === this ? this : targetOf(this);
    return self.#programFor(strings, values).all(checked(values)) as Row[];
  }

  /** Runs a template's query and returns an iterator over its rows. */
  iterate(strings: TemplateStringsArray, ...values: SQLInputValue[]): StatementIterator<Row> {
    const self = this[itself] === this ? this : targetOf(this);
    return new StatementIterator(self.#programFor(strings, values), checked(values));
  }

  /** Drops all the statements that the store holds. */
  clear(): void {
    const self = this[itself] === this ? this : targetOf(this);
    self.#programs.clear();
    self.#newest = undefined;
  }

  #programFor(strings: unknown, { length }: readonly unknown[]): Program {
    const handle = this.#source.handle();
    const sql = sqlOf(strings, length);
    const programs = this.#programs;
    let program = programs.get(sql);
    if (program === undefined || program.finalized)
      program = new Program(handle, sql, this.#source.settings);
    if (!program.binder.takesExactly(length))
      throw invalidValue('SQLite parameters must be bound using template literal placeholders.');
    if (program === this.#newest) return program;
    this.#newest = program;
    programs.delete(sql);
    programs.set(sql, program);
    if (programs.size > this.#capacity) programs.delete(programs.keys().next().value as string);
    return program;
  }
}

hideFromInspection(SQLTagStore);

const showGetters = ownGetters(SQLTagStore.prototype, ['capacity', 'db', 'size']);
