import { CsvNotice } from '../bridge/protocol.js';

/**
 * Fields of one column that were imported, but perhaps not as you meant them.
 * @example for (const { message } of importCsv(db, 'prices.csv', 'prices').notices) console.warn(message);
 */
export interface ImportNotice {
  /**
   * `'text'` for text that was kept in a column for numbers. `'decimal'` for numbers such as `1,500`
   * that were read as if the decimal mark were a point, although no other number shows that.
   */
  readonly kind: 'text' | 'decimal';
  /** The name of the column that the fields went to. */
  readonly column: string;
  /** How many fields the notice concerns. */
  readonly count: number;
  /** The line of the first field that the notice concerns, from 1 on. */
  readonly line: number;
  /** The text of the first field that the notice concerns, cut to 50 bytes. */
  readonly value: string;
  /** The notice as a sentence for people. */
  readonly message: string;
}

const KINDS: Record<CsvNotice, ImportNotice['kind']> = {
  [CsvNotice.Text]: 'text',
  [CsvNotice.AssumedPoint]: 'decimal',
};
const ITEMS = 5;

function messageFor({ kind, column, count, line, value }: Omit<ImportNotice, 'message'>): string {
  const fields = count === 1 ? '1 field' : `${count} fields`;
  const what =
    kind === 'text'
      ? `is for numbers, and has kept ${fields} as text`
      : `has read ${fields} on the assumption that the decimal mark is a point`;
  return `column "${column}" ${what}. The first is ${JSON.stringify(value)}, on line ${line}`;
}

/** @param items The list that the request `importCsv` ends with. */
export function noticesFrom(items: readonly string[], columns: readonly string[]): ImportNotice[] {
  return Array.from({ length: items.length / ITEMS }, (_, index) => {
    const [kind, column, count, line, value] = items.slice(index * ITEMS, (index + 1) * ITEMS);
    const notice = {
      kind: KINDS[Number(kind) as CsvNotice],
      column: columns[Number(column)],
      count: Number(count),
      line: Number(line),
      value,
    };
    return { ...notice, message: messageFor(notice) };
  });
}
