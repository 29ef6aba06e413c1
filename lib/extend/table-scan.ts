import { Buffer } from 'node:buffer';
import type { Port } from '../bridge/port.js';
import { RowIdentity } from '../bridge/protocol.js';
import { describe, Refusal, resultError } from '../bridge/values.js';
import { typeError } from '../errors.js';
import { isPromise } from './synchronous.js';
import type { TableDefinition } from './table-definition.js';
import type { TableScanRequest } from './virtual-table.js';

/** A rowid as the engine takes it, or undefined if `value` cannot be one. */
export function asRowid(value: unknown): bigint | undefined {
  if (Number.isSafeInteger(value)) return BigInt(value as number);
  return typeof value === 'bigint' && BigInt.asIntN(64, value) === value ? value : undefined;
}

/** One pass of a cursor over a virtual table. */
export class TableScan {
  readonly #definition: TableDefinition;
  readonly #iterator: Iterator<unknown>;
  /** Where a row leaves out a hidden column, that shows the value which the query gave for it. */
  readonly #defaults: readonly unknown[];
  #row: unknown[];
  #hasOwnHidden = false;

  constructor(definition: TableDefinition, request: TableScanRequest) {
    this.#definition = definition;
    this.#defaults = definition.names.map((name, index) => {
      if (!definition.hidden[index]) return null;
      const value = request.constraints.find((c) => c.column === name && c.operator === '=')?.value;
      // The table may go on to change its buffer.
      return Buffer.isBuffer(value) ? Buffer.from(value) : value;
    });
    this.#row = [...this.#defaults];
    const rows = definition.table.rows(request);
    if (typeof rows?.[Symbol.iterator] !== 'function') {
      const isAsync = isPromise(rows) || Symbol.asyncIterator in Object(rows);
      const what = isAsync ? 'a promise, but SQLite cannot wait for one' : describe(rows);
      throw typeError(
        'FORKLITE_INVALID_VALUE',
        `rows() of virtual table module "${definition.moduleName}" has to return an iterable, and it returned ${what}`,
      );
    }
    this.#iterator = rows[Symbol.iterator]();
  }

  /** Answers with the next row, or with nothing at the end. */
  advance(native: Port): void {
    const next = this.#iterator.next();
    if (next.done) return void native.answer();
    const { fromArray, key } = this.#definition;
    const yielded = next.value;
    if (this.#hasOwnHidden) this.#row = [...this.#defaults];
    const row = this.#row;
    if (Array.isArray(yielded) && yielded.length === fromArray.length) {
      for (let i = 0; i < fromArray.length; i++) row[fromArray[i]] = yielded[i];
    } else {
      this.#takeObject(yielded);
    }
    if (key >= 0) this.#checkKey();

    const { rules } = native;
    const writer = native.answer();
    for (let i = 0; i < row.length; i++) {
      if (writer.value(row[i], rules) !== Refusal.None) writer.refused();
    }
  }

  /** Why the value in this column of the current row was refused. */
  refusalOf(column: number, native: Port): Error {
    const value = this.#row[column];
    const refusal = native.answer().value(value, native.rules);
    const source = `Virtual table module "${this.#definition.moduleName}" yielded`;
    return resultError(refusal, value, source);
  }

  /** Runs a generator's `finally` blocks if the query did not read to the end. */
  close(): void {
    this.#iterator.return?.();
  }

  #takeObject(yielded: unknown): void {
    const { fromArray, fromObject, hidden } = this.#definition;
    if (Array.isArray(yielded)) throw this.#badRow('a row with an incorrect number of columns');
    if (typeof yielded !== 'object' || yielded === null) {
      throw this.#badRow("something that isn't a valid row object");
    }
    let visible = 0;
    for (const name of Object.keys(yielded)) {
      const index = fromObject.get(name);
      if (index === undefined) throw this.#badRow(`a row with an undeclared column "${name}"`);
      this.#row[index] = (yielded as Record<string, unknown>)[name];
      if (hidden[index]) this.#hasOwnHidden = true;
      else visible++;
    }
    if (visible === fromArray.length) return;
    throw this.#badRow(isPromise(yielded) ? describe(yielded) : 'a row with missing columns');
  }

  /** SQLite would take an update of a row whose key is NULL for an insert. */
  #checkKey(): void {
    const { key, identity, names } = this.#definition;
    const value = identity === RowIdentity.Given ? asRowid(this.#row[key]) : this.#row[key];
    if (value === undefined || value === null || Number.isNaN(value)) {
      const problem = identity === RowIdentity.Given ? 'not a 64-bit integer' : 'null';
      throw this.#badRow(`a row whose key "${names[key]}" is ${problem}`);
    }
    this.#row[key] = value;
  }

  #badRow(what: string): TypeError {
    const message = `Virtual table module "${this.#definition.moduleName}" yielded ${what}`;
    return typeError('FORKLITE_INVALID_VALUE', message);
  }
}
