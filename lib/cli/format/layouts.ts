// The modes that line their columns up.
import { printable } from './printable.js';
import type { PrinterFactory } from './style.js';
import { type Layout, Table } from './table.js';
import { padding, widthOf } from './width.js';

const TAB_STOP = 8;

function expandTabs(line: string): string {
  if (!line.includes('\t')) return line;
  const toStop = (text: string) => text + ' '.repeat(TAB_STOP - (widthOf(text) % TAB_STOP));
  const parts = line.split('\t');
  return parts.slice(0, -1).map(toStop).join('') + parts.at(-1);
}

const linesOf = (text: string): string[] => printable(text).split(/\r?\n/).map(expandTabs);

function centred(text: string, width: number): string {
  const before = padding(text, width).slice(0, (width - widthOf(text)) >> 1) + text;
  return before + padding(before, width);
}

function rule(widths: readonly number[], [left, fill, joint, right]: string): string {
  return `${left}${widths.map((width) => fill.repeat(width + 2)).join(joint)}${right}\n`;
}

const BOX: Layout = {
  linesOf,
  heading: centred,
  line: (cells) => `│ ${cells.join(' │ ')} │\n`,
  top: (widths) => rule(widths, '┌─┬┐'),
  underline: (widths) => rule(widths, '├─┼┤'),
  divider: (widths) => rule(widths, '├─┼┤'),
  bottom: (widths) => rule(widths, '└─┴┘'),
};

const TABLE: Layout = {
  linesOf,
  heading: centred,
  line: (cells) => `| ${cells.join(' | ')} |\n`,
  top: (widths) => rule(widths, '+-++'),
  underline: (widths) => rule(widths, '+-++'),
  divider: (widths) => rule(widths, '+-++'),
  bottom: (widths) => rule(widths, '+-++'),
};

const COLUMN: Layout = {
  linesOf,
  line: (cells) => `${cells.join('  ')}\n`,
  underline: (widths) => COLUMN.line(widths.map((width) => '-'.repeat(width))),
  divider: () => '\n',
};

const MARKDOWN: Layout = {
  // A newline would end the row, and a bar the cell.
  linesOf: (text) => [linesOf(text.replace(/[\\|]/g, '\\$&')).join('<br>')],
  singleLine: true,
  heading: centred,
  line: (cells) => `| ${cells.join(' | ')} |\n`,
  underline: (widths) => rule(widths, '|-||'),
};

export const box: PrinterFactory = (columns, style, sink) =>
  new Table(BOX, columns, { ...style, headers: true }, sink);

export const table: PrinterFactory = (columns, style, sink) =>
  new Table(TABLE, columns, { ...style, headers: true }, sink);

export const markdown: PrinterFactory = (columns, style, sink) =>
  new Table(MARKDOWN, columns, { ...style, headers: true }, sink);

export const column: PrinterFactory = (columns, style, sink) =>
  new Table(COLUMN, columns, style, sink);
