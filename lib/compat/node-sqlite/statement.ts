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

/** A prepared statement. */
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

  get sourceSQL(): string {
    const self = this[itself] === this ? this : targetOf(this);
    self.#program.requireAlive();
    return self.#program.sql;
  }

  /** With the values of the last execution written out. */
  get expandedSQL(): string {
    const self = this[itself] === this ? this : targetOf(this);
    self.#program.requireAlive();
    return self.#program.expandedSql;
  }

  run(...parameters: Arguments): StatementResultingChanges {
    const self = this[itself] === this ? this : targetOf(this);
    return self.#program.run(self.#program.valuesFor(parameters));
  }

  get(...parameters: Arguments): Row | undefined {
    const self = this[itself] === this ? this : targetOf(this);
    return self.#program.get(self.#program.valuesFor(parameters)) as Row | undefined;
  }

  all(...parameters: Arguments): Row[] {
    const self = this[itself] === this ? this : targetOf(this);
    return self.#program.all(self.#program.valuesFor(parameters)) as Row[];
  }

  iterate(...parameters: Arguments): StatementIterator<Row> {
    const self = this[itself] === this ? this : targetOf(this);
    return new StatementIterator(self.#program, self.#program.valuesFor(parameters));
  }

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

  setAllowBareNamedParameters(enabled: boolean): void {
    const self = this[itself] === this ? this : targetOf(this);
    self.#set('allowBareNamedParameters', enabled);
  }

  setAllowUnknownNamedParameters(enabled: boolean): void {
    const self = this[itself] === this ? this : targetOf(this);
    self.#set('allowUnknownNamedParameters', enabled, 'enabled');
  }

  setReadBigInts(enabled: boolean): void {
    const self = this[itself] === this ? this : targetOf(this);
    self.#set('readBigInts', enabled);
  }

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

  /** Makes it unusable. Calling this is optional. */
  close(): void {
    const self = this[itself] === this ? this : targetOf(this);
    self.#program.close();
  }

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
