import { generate, literal } from './code-generation.js';
import { memo } from './memo.js';
import type { ValueReader } from './value-reader.js';

/** The form that a row takes in JavaScript. */
export const enum RowMode {
  /** An object by column name. */
  Flat,
  /** The first column. */
  Pluck,
  /** An object by table, of objects by column name. */
  Expand,
  /** An array. */
  Raw,
  /** An object by column name, without a prototype. */
  Bare,
}

export type RowBuilder = (reader: ValueReader) => unknown;

export interface Column {
  readonly table: string;
  readonly name: string;
  /** As declared, or empty. */
  readonly type: string;
}

/** Generating a builder costs about as much as it saves on this many rows. */
const ROWS_BEFORE_GENERATING = 32;

/** Sets an own property, even one that `Object.prototype` has too, such as `__proto__`. */
function define(target: Record<string, unknown>, key: string, value: unknown): void {
  if (key in target) {
    Object.defineProperty(target, key, {
      value,
      writable: true,
      enumerable: true,
      configurable: true,
    });
  } else {
    target[key] = value;
  }
}

function loopingBuilder(columns: readonly Column[], mode: RowMode): RowBuilder {
  if (mode === RowMode.Raw) return (reader) => columns.map(() => reader.value());
  // PRAGMA incremental_vacuum gives rows that have no columns.
  if (mode === RowMode.Pluck && columns.length === 0) return () => undefined;
  if (mode === RowMode.Pluck) return (reader) => reader.firstValue(columns.length);
  return (reader) => {
    const row: Record<string, unknown> = mode === RowMode.Bare ? Object.create(null) : {};
    for (const { table, name } of columns) {
      if (mode === RowMode.Expand && !Object.hasOwn(row, table)) define(row, table, {});
      define(mode === RowMode.Expand ? (row[table] as typeof row) : row, name, reader.value());
    }
    return row;
  };
}

/** In an object literal only a computed `__proto__` makes a property. */
function objectSource(entries: readonly (readonly [key: string, source: string])[]): string {
  const key = (name: string) => (name === '__proto__' ? `[${literal(name)}]` : literal(name));
  return `{${entries.map(([name, source]) => `${key(name)}:${source}`).join()}}`;
}

function builderSource(columns: readonly Column[], mode: RowMode): string {
  const read = 'reader.value()';
  if (mode === RowMode.Raw) return `(reader) => [${columns.map(() => read).join()}]`;
  if (mode === RowMode.Flat) {
    return `(reader) => (${objectSource(columns.map(({ name }) => [name, read]))})`;
  }
  if (mode === RowMode.Bare) {
    // Any other way to such an object makes a hash table of it, or takes longer.
    const stores = columns.map(({ name }) => `row[${literal(name)}] = ${read};`).join('');
    return `(reader) => { const row = Object.setPrototypeOf({}, null); ${stores} return row; }`;
  }
  const tables = new Map<string, [string, string][]>();
  for (const [index, { table, name }] of columns.entries()) {
    tables.set(table, [...(tables.get(table) ?? []), [name, `v${index}`]]);
  }
  const variables = columns.map((_, index) => `v${index} = ${read}`).join();
  const row = objectSource([...tables].map(([table, fields]) => [table, objectSource(fields)]));
  return `(reader) => { const ${variables}; return ${row}; }`;
}

/** The columns of a result, and the functions that build its rows. Statements share shapes. */
export class RowShape {
  readonly columns: Column[] = [];
  readonly #settled: (RowBuilder | undefined)[] = [
    undefined,
    undefined,
    undefined,
    undefined,
    undefined,
  ];
  #rowsBuilt = 0;

  /** @param signature The table, the name and the type of each column, each ended by NUL. */
  constructor(signature: string) {
    const parts = signature.split('\0');
    for (let i = 0; i + 2 < parts.length; i += 3) {
      this.columns.push({ table: parts[i], name: parts[i + 1], type: parts[i + 2] });
    }
  }

  /** The builder to use for the next `rows` rows. */
  builder(mode: RowMode, rows: number): RowBuilder {
    return this.#settled[mode] ?? this.#makeBuilder(mode, rows);
  }

  #makeBuilder(mode: RowMode, rows: number): RowBuilder {
    const looping = loopingBuilder(this.columns, mode);
    this.#rowsBuilt += rows;
    if (this.#rowsBuilt < ROWS_BEFORE_GENERATING) return looping;
    const generated =
      mode === RowMode.Pluck ? undefined : generate<RowBuilder>(builderSource(this.columns, mode));
    this.#settled[mode] = generated ?? looping;
    return this.#settled[mode];
  }
}

export const rowShape = memo((signature) => new RowShape(signature));
