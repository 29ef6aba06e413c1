import type Forklite from '../../index.js';

export const MODES = [
  'box',
  'column',
  'csv',
  'html',
  'insert',
  'json',
  'line',
  'list',
  'markdown',
  'quote',
  'table',
  'tabs',
] as const;

export type Mode = (typeof MODES)[number];

export const isMode = (name: string): name is Mode => MODES.some((mode) => mode === name);

/** How rows are printed. */
export interface Style {
  mode: Mode;
  /** Undefined leaves it to the mode. */
  headers: boolean | undefined;
  columnSeparator: string;
  /** Whether the user has asked for that separator, which then holds for `.import` too. */
  separatorChosen: boolean;
  rowSeparator: string;
  nullValue: string;
  /** The table that mode `insert` names. */
  table: string;
  /** Whether mode `csv` leaves formulas unguarded. */
  exact: boolean;
  /** By column, for the aligned modes. 0 fits the content, and a negative width aligns right. */
  widths: readonly number[];
}

/** Changes the mode, and the separators to those that go with it. */
export function setMode(style: Style, mode: Mode): void {
  style.mode = mode;
  style.columnSeparator = mode === 'csv' || mode === 'quote' ? ',' : mode === 'tabs' ? '\t' : '|';
  style.separatorChosen = mode === 'tabs';
  style.rowSeparator = '\n';
}

/** An INTEGER is always a bigint here, so a number is always a REAL. */
export type Row = readonly Forklite.SqlValue[];

export interface Sink {
  readonly terminal: boolean;
  write(data: string | Buffer): void;
}

/** Prints one result. It is made when the first row has come, since no rows print as nothing. */
export interface Printer {
  row(row: Row): void;
  /** May return a remark about the result, for standard error. */
  end?(): string | undefined;
}

export type PrinterFactory = (columns: readonly string[], style: Style, sink: Sink) => Printer;
