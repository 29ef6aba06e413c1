import type { ColumnDefinition } from '../../bridge/compiled-statement.js';
import { hideFromInspection, itself, targetOf } from '../../runtime/proxies.js';
import { expect } from './arguments.js';
import type { CounterName } from './counters.js';
import { illegalConstructor } from './errors.js';
import { StatementIterator } from './iterator.js';
import type { StatementSettings } from './options.js';
import { ownGetters } from './own-getters.js';
import { Program, type StatementResultingChanges } from './program.js';
import type { SQLInputValue, SQLOutputValue } from './values.js';

/** A row, which has no prototype. */
export type Row = Record<string, SQLOutputValue>;

/** Values for each `?`, after an optional object for the named parameters. */
export type Arguments =
  SQLInputValue[] | [named: Record<string, SQLInputValue>, ...rest: SQLInputValue[]];

/** A prepared statement with the API of `node:sqlite`. `db.prepare` makes one. */
export class Statement implements Disposable {
  /** @internal */
  readonly [itself]: unknown = this;
  readonly #program: Program;

  /** @internal */
  constructor(program: Program) {
    if (!(program instanceof Program)) throw illegalConstructor();
    this.#program = program;
    showGetters(this);
  }

  /** The statement's SQL, with its parameters as placeholders. */
  get sourceSQL(): string {
    const self = this[itself] === this ? this : targetOf(this);
    self.#program.requireAlive();
    return self.#program.sql;
  }

  /** The statement's SQL, with the parameter values of its last run written out. */
  get expandedSQL(): string {
    const self = this[itself] === this ? this : targetOf(this);
    self.#program.requireAlive();
    return self.#program.expandedSql;
  }

  /**
   * Runs the statement for its effect, and returns the number of rows changed and the last rowid.
   * @throws `ERR_SQLITE_ERROR` if it fails. Its `errcode` is SQLite's result code.
   * @example
   * const { lastInsertRowid } = db.prepare('insert into users (name) values (?)').run('Ada');
   */
  run(...parameters: Arguments): StatementResultingChanges {
    const self = this[itself] === this ? this : targetOf(this);
    return self.#program.run(self.#program.valuesFor(parameters));
  }

  /**
   * Runs the query and returns its first row, or undefined if it has none.
   * @example
   * const user = db.prepare('select * from users where id = :id').get({ id: 1 });
   */
  get(...parameters: Arguments): Row | undefined {
    const self = this[itself] === this ? this : targetOf(this);
    return self.#program.get(self.#program.valuesFor(parameters)) as Row | undefined;
  }

  /**
   * Runs the query and returns all its rows as an array, which is empty if none match.
   * @example
   * const adults = db.prepare('select * from users where age >= ?').all(18);
   */
  all(...parameters: Arguments): Row[] {
    const self = this[itself] === this ? this : targetOf(this);
    return self.#program.all(self.#program.valuesFor(parameters)) as Row[];
  }

  /**
   * Runs the query and returns an iterator over its rows. Running the statement again invalidates
   * the iterator.
   * @example
   * for (const user of db.prepare('select * from users').iterate()) console.log(user.name);
   */
  iterate(...parameters: Arguments): StatementIterator<Row> {
    const self = this[itself] === this ? this : targetOf(this);
    return new StatementIterator(self.#program, self.#program.valuesFor(parameters));
  }

  /** Describes each column of the result, without running the statement. */
  columns(): ColumnDefinition[] {
    const self = this[itself] === this ? this : targetOf(this);
    self.#program.requireAlive();
    return self.#program.columns().map(({ column, database, name, table, type }) => ({
      __proto__: null,
      column,
      database,
      name,
      table,
      type,
    }));
  }

  /** Sets whether a key such as `id` may stand for the parameter `:id`, without its prefix. */
  setAllowBareNamedParameters(enabled: boolean): void {
    const self = this[itself] === this ? this : targetOf(this);
    self.#set('allowBareNamedParameters', enabled);
  }

  /** Sets whether keys that name no parameter are ignored, rather than refused. */
  setAllowUnknownNamedParameters(enabled: boolean): void {
    const self = this[itself] === this ? this : targetOf(this);
    self.#set('allowUnknownNamedParameters', enabled, 'enabled');
  }

  /** Sets whether every integer is read as a bigint. Otherwise one past 2^53 is an error. */
  setReadBigInts(enabled: boolean): void {
    const self = this[itself] === this ? this : targetOf(this);
    self.#set('readBigInts', enabled);
  }

  /** Sets whether each row is an array of its values, rather than an object. */
  setReturnArrays(enabled: boolean): void {
    const self = this[itself] === this ? this : targetOf(this);
    self.#set('returnArrays', enabled);
  }

  /**
   * Reads one of SQLite's figures for this statement: a count of its work so far, or its memory.
   * @example
   * const scans = statement.stat('fullscanStep') > 0;
   */
  stat(counter: CounterName): number {
    const self = this[itself] === this ? this : targetOf(this);
    return self.#program.useCounters((counters, compiled) => counters.read(compiled, counter));
  }

  /**
   * Sets every count that `stat` reads back to zero.
   * @example
   * statement.resetStats();
   */
  resetStats(): void {
    const self = this[itself] === this ? this : targetOf(this);
    self.#program.useCounters((counters, compiled) => counters.reset(compiled));
  }

  /** Finalizes the statement, which makes it unusable. Calling this is optional. */
  close(): void {
    const self = this[itself] === this ? this : targetOf(this);
    self.#program.close();
  }

  /** Finalizes the statement at the end of a `using` block, unless that has been done. */
  [Symbol.dispose](): void {
    const self = this[itself] === this ? this : targetOf(this);
    if (!self.#program.finalized) self.#program.close();
  }

  #set(key: keyof StatementSettings, value: unknown, name: string = key): void {
    const program = this.#program;
    program.requireAlive();
    program.settings = { ...program.settings, [key]: expect(value, name, 'a boolean') };
  }
}

hideFromInspection(Statement);

const showGetters = ownGetters(Statement.prototype, ['sourceSQL', 'expandedSQL']);
