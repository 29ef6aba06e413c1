import { type Column, RowMode, type RowShape } from '../bridge/row-shape.js';
import type { SqlValue } from '../bridge/values.js';
import { invalidArgument } from '../errors.js';
import { synchronous } from '../extend/synchronous.js';
import { foldIdentifier } from '../sql/identifier.js';

/** Turns a stored value, which is never NULL, into what a row is to hold. */
export type Converter = {
  /** Converts one value of a column. Declared as a method, so that it may take a narrower type. */
  convert(
    value: NonNullable<SqlValue>,
    column: {
      /** The column's name in the result. */
      readonly name: string;
      /** The column's declared type. */
      readonly type: string;
    },
  ): unknown;
}['convert'];

export type RowConverter = (row: unknown) => unknown;

type Fields = Record<string | number, unknown>;

const normalize = (type: string) => foldIdentifier(type).trim().replace(/\s+/g, ' ');

/** Applies the `converters` option to rows that have been read, since a converter is user code. */
export class Conversion {
  readonly #byType = new Map<string, Converter>();
  readonly #byShape = new WeakMap<RowShape, (RowConverter | undefined)[]>();

  constructor(converters: unknown) {
    if (typeof converters !== 'object' || converters === null) {
      throw invalidArgument(
        'Expected the "converters" option to be an object of functions by type',
      );
    }
    for (const [type, converter] of Object.entries(converters)) {
      if (typeof converter !== 'function') {
        throw invalidArgument(`Expected the converter for "${type}" to be a function`);
      }
      this.#byType.set(normalize(type), converter);
    }
  }

  /** The result converts a row in place, and returns it. */
  forRows(shape: RowShape, mode: RowMode): RowConverter {
    const byMode = this.#byShape.get(shape) ?? [];
    this.#byShape.set(shape, byMode);
    byMode[mode] ??= this.#makeRowConverter(shape.columns, mode);
    return byMode[mode];
  }

  /** The whole type is tried first, and then its first word: `JSON TEXT`, `DATETIME(3)`. */
  #forColumn({ name, type }: Column): ((value: unknown) => unknown) | undefined {
    const whole = normalize(type);
    const converter = this.#byType.get(whole) ?? this.#byType.get(whole.split(/[ (]/)[0]);
    if (converter === undefined || whole === '') return undefined;
    const column = Object.freeze({ name, type });
    const source = `The converter for ${type}`;
    return (value) =>
      value === null
        ? null
        : synchronous(converter(value as NonNullable<SqlValue>, column), source);
  }

  #makeRowConverter(columns: readonly Column[], mode: RowMode): RowConverter {
    if (mode === RowMode.Pluck)
      return (columns[0] && this.#forColumn(columns[0])) ?? ((value) => value);
    // Where two columns share a place, the row has the last.
    const places = new Map<string, { table?: string; key: string | number; column: Column }>();
    for (const [index, column] of columns.entries()) {
      const table = mode === RowMode.Expand ? column.table : undefined;
      const key = mode === RowMode.Raw ? index : column.name;
      places.set(`${table}\0${key}`, { table, key, column });
    }
    const steps = [...places.values()].flatMap(({ table, key, column }) => {
      const convert = this.#forColumn(column);
      return convert === undefined ? [] : { table, key, convert };
    });
    return (row) => {
      for (const { table, key, convert } of steps) {
        const fields = (table === undefined ? row : (row as Fields)[table]) as Fields;
        fields[key] = convert(fields[key]);
      }
      return row;
    };
  }
}
