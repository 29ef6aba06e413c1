import type { PrinterFactory, Row } from './style.js';
import { textOf } from './text.js';

const ENTITIES: Record<string, string> = {
  '<': '&lt;',
  '>': '&gt;',
  '&': '&amp;',
  '"': '&quot;',
  "'": '&#39;',
};

const escaped = (text: string): string => text.replace(/[<>&"']/g, (sign) => ENTITIES[sign]);

/** The rows of a table, without the TABLE element around them. */
export const html: PrinterFactory = (columns, style, sink) => {
  function print(tag: 'TH' | 'TD', values: Row): void {
    const cells = values.map(
      (value) => `<${tag}>${escaped(textOf(value, style.nullValue))}</${tag}>\n`,
    );
    sink.write(`<TR>${cells.join('')}</TR>\n`);
  }
  if (style.headers) print('TH', columns);
  return { row: (values) => print('TD', values) };
};
