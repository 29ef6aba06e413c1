import { formatCsvRow, isFormula } from '../../csv/index.js';
import type Forklite from '../../index.js';
import type { PrinterFactory, Row } from './style.js';
import { realText } from './text.js';

/** JavaScript would print the real 1.0 as 1. */
const cellOf = (value: Forklite.SqlValue) =>
  typeof value === 'number' && Number.isFinite(value) ? realText(value) : value;

export const csv: PrinterFactory = (columns, style, sink) => {
  const { columnSeparator: delimiter, exact, nullValue } = style;
  let guarded = 0;
  function row(values: Row): void {
    for (const value of values)
      if (!exact && typeof value === 'string' && isFormula(value)) guarded++;
    sink.write(
      formatCsvRow(values.map(cellOf), { delimiter, exact, nullValue }) + style.rowSeparator,
    );
  }
  if (style.headers) row(columns);
  return { row, end: () => (guarded === 0 ? undefined : remarkOn(guarded)) };
};

const remarkOn = (guarded: number): string =>
  `Note: put ' before ${guarded} ${guarded === 1 ? 'cell' : 'cells'} that a spreadsheet would run ` +
  'as a formula. For the exact text, use -exact or .mode csv --exact';
