import { csv } from './csv.js';
import { box, column, markdown } from './layouts.js';
import { insert, json, line, list } from './streams.js';
import type { Mode, PrinterFactory } from './style.js';

export const PRINTERS: Record<Mode, PrinterFactory> = {
  box,
  column,
  csv,
  insert,
  json,
  line,
  list,
  markdown,
  tabs: list,
};
