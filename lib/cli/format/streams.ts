// The modes that print each row as it comes.
import type Forklite from '../../index.js';
import { literalOf } from './literal.js';
import { sqlName } from './sql-name.js';
import type { PrinterFactory, Row, Sink } from './style.js';
import { realText, textOf } from './text.js';
import { padding, widthOf } from './width.js';

/** A file or a pipe gets a blob's own bytes, which is how one is taken out of a database. */
function writeValue(sink: Sink, value: Forklite.SqlValue, nullValue: string): void {
  sink.write(Buffer.isBuffer(value) && !sink.terminal ? value : textOf(value, nullValue));
}

export const list: PrinterFactory = (columns, style, sink) => {
  function row(values: Row): void {
    values.forEach((value, i) => {
      writeValue(sink, value, style.nullValue);
      sink.write(i < values.length - 1 ? style.columnSeparator : style.rowSeparator);
    });
  }
  if (style.headers) row(columns);
  return { row };
};

export const line: PrinterFactory = (columns, style, sink) => {
  const width = Math.max(5, ...columns.map(widthOf));
  const labels = columns.map((name) => `${padding(name, width)}${name} = `);
  let gap = '';
  return {
    row(values) {
      sink.write(gap);
      gap = '\n';
      values.forEach((value, i) => {
        sink.write(labels[i]);
        writeValue(sink, value, style.nullValue);
        sink.write('\n');
      });
    },
  };
};

function jsonOf(value: Forklite.SqlValue): string {
  if (typeof value === 'bigint') return `${value}`;
  if (typeof value === 'number') return realText(value).replace('Inf', '1e999');
  return JSON.stringify(Buffer.isBuffer(value) ? value.toString('latin1') : value);
}

/** Written by hand, because an object could hold neither a repeated name nor 64 bits. */
export const json: PrinterFactory = (columns, _style, sink) => {
  const keys = columns.map((name) => `${JSON.stringify(name)}:`);
  let before = '[';
  return {
    row(values) {
      sink.write(`${before}{${values.map((value, i) => keys[i] + jsonOf(value)).join(',')}}`);
      before = ',\n';
    },
    end: () => void sink.write(']\n'),
  };
};

export const insert: PrinterFactory = (columns, style, sink) => {
  const names = style.headers ? `(${columns.map(sqlName).join(',')})` : '';
  const start = `INSERT INTO ${sqlName(style.table)}${names} VALUES(`;
  return { row: (values) => sink.write(`${start}${values.map(literalOf).join(',')});\n`) };
};

/** People read these, so a real has no more digits than identify it. */
const quoted = (value: Forklite.SqlValue): string =>
  typeof value === 'number' && Number.isFinite(value) ? realText(value) : literalOf(value);

export const quote: PrinterFactory = (columns, style, sink) => {
  const row = (values: Row) =>
    sink.write(values.map(quoted).join(style.columnSeparator) + style.rowSeparator);
  if (style.headers) row(columns);
  return { row };
};
