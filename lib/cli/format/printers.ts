import { csv } from './csv.js';
import { html } from './html.js';
import { box, column, markdown, table } from './layouts.js';
import { insert, json, line, list, quote } from './streams.js';
import type { Mode, PrinterFactory } from './style.js';

export const PRINTERS: Record<Mode, PrinterFactory> = {
  box,
  column,
  csv,
  html,
  insert,
  json,
  line,
  list,
  markdown,
  quote,
  table,
  tabs: list,
};
