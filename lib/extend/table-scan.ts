import { typeError } from '../errors.js';
import type { NativeConnection } from '../native/native-connection.js';
import { Refusal, resultError, type SqlValue } from '../native/values.js';
import type { TableDefinition } from './table-definition.js';

/** One run of a virtual table's generator. */
export class TableScan {
  readonly #table: TableDefinition;
  readonly #iterator: Iterator<unknown>;
  /** The current row: the parameters, then the visible columns. */
  readonly #row: unknown[];

  constructor(table: TableDefinition, args: readonly (SqlValue | undefined)[]) {
    const { rows } = table;
    this.#table = table;
    // The hidden columns must still show the arguments if the generator changes a buffer.
    this.#row = args.map((value) => (Buffer.isBuffer(value) ? Buffer.from(value) : value));
    for (let i = 0; i < table.columns.size; i++) this.#row.push(null);
    this.#iterator = rows(...args);
  }

  /** Answers with the next row, or with nothing at the end. */
  advance(native: NativeConnection): void {
    const next = this.#iterator.next();
    if (next.done) {
      native.answer();
      return;
    }
    this.#take(next.value);
    const writer = native.answer();
    for (const value of this.#row) {
      if (writer.value(value, native.rules) !== Refusal.None) writer.refused();
    }
  }

  /** Why the value in this column of the current row was refused. */
  refusalOf(column: number, native: NativeConnection): Error {
    const value = this.#row[column];
    const refusal = native.answer().value(value, native.rules);
    return resultError(refusal, value, `Virtual table module "${this.#table.moduleName}" yielded`);
  }

  /** Runs the generator's `finally` blocks if the query did not read to the end. */
  close(): void {
    this.#iterator.return?.();
  }

  #take(yielded: unknown): void {
    const { columns, parameters } = this.#table;
    if (Array.isArray(yielded)) {
      if (yielded.length !== columns.size) {
        throw this.#badRow('a row with an incorrect number of columns');
      }
      for (let i = 0; i < columns.size; i++) this.#row[parameters.length + i] = yielded[i];
      return;
    }
    if (typeof yielded !== 'object' || yielded === null) {
      throw this.#badRow("something that isn't a valid row object");
    }
    const keys = Object.keys(yielded);
    for (const key of keys) {
      const index = columns.get(key);
      if (index === undefined) throw this.#badRow(`a row with an undeclared column "${key}"`);
      this.#row[parameters.length + index] = (yielded as Record<string, unknown>)[key];
    }
    if (keys.length !== columns.size) throw this.#badRow('a row with missing columns');
  }

  #badRow(what: string): TypeError {
    const message = `Virtual table module "${this.#table.moduleName}" yielded ${what}`;
    return typeError('FORKLITE_INVALID_VALUE', message);
  }
}
