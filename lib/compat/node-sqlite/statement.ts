import type { ColumnDefinition } from '../../native/compiled-statement.js';
import { expect } from './arguments.js';
import { illegalConstructor } from './errors.js';
import { StatementSyncIterator } from './iterator.js';
import type { Manner } from './options.js';
import { ownGetters } from './own-getters.js';
import { Program, type StatementResultingChanges } from './program.js';
import type { SQLInputValue, SQLOutputValue } from './values.js';

/** A row, which has no prototype. */
export type Row = Record<string, SQLOutputValue>;

/** Values for each `?`, after an optional object for the named parameters. */
export type Arguments =
  SQLInputValue[] | [named: Record<string, SQLInputValue>, ...rest: SQLInputValue[]];

/** A prepared statement. */
export class StatementSync implements Disposable {
  readonly #program: Program;

  /** @internal */
  constructor(program: Program) {
    if (!(program instanceof Program)) throw illegalConstructor();
    this.#program = program;
    showGetters(this);
  }

  get sourceSQL(): string {
    this.#program.requireAlive();
    return this.#program.sql;
  }

  /** With the values of the last execution written out. */
  get expandedSQL(): string {
    this.#program.requireAlive();
    return this.#program.expandedSql;
  }

  run(...parameters: Arguments): StatementResultingChanges {
    return this.#program.run(this.#valuesFor(parameters));
  }

  get(...parameters: Arguments): Row | undefined {
    return this.#program.get(this.#valuesFor(parameters)) as Row | undefined;
  }

  all(...parameters: Arguments): Row[] {
    return this.#program.all(this.#valuesFor(parameters)) as Row[];
  }

  iterate(...parameters: Arguments): StatementSyncIterator<Row> {
    return new StatementSyncIterator(this.#program, this.#valuesFor(parameters));
  }

  columns(): ColumnDefinition[] {
    this.#program.requireAlive();
    return this.#program.columns().map(({ column, database, name, table, type }) => ({
      __proto__: null,
      column,
      database,
      name,
      table,
      type,
    }));
  }

  setAllowBareNamedParameters(enabled: boolean): void {
    this.#set('allowBareNamedParameters', enabled);
  }

  setAllowUnknownNamedParameters(enabled: boolean): void {
    this.#set('allowUnknownNamedParameters', enabled, 'enabled');
  }

  setReadBigInts(enabled: boolean): void {
    this.#set('readBigInts', enabled);
  }

  setReturnArrays(enabled: boolean): void {
    this.#set('returnArrays', enabled);
  }

  /** Makes it unusable. Calling this is optional. */
  close(): void {
    this.#program.close();
  }

  [Symbol.dispose](): void {
    if (!this.#program.finalized) this.#program.close();
  }

  #valuesFor(args: unknown[]): unknown[] {
    const program = this.#program;
    program.requireIdle();
    return program.binder.valuesFor(args, program.manner);
  }

  #set(key: keyof Manner, value: unknown, name: string = key): void {
    const program = this.#program;
    program.requireAlive();
    program.manner = { ...program.manner, [key]: expect(value, name, 'a boolean') };
  }
}

const showGetters = ownGetters(StatementSync.prototype, ['sourceSQL', 'expandedSQL']);
