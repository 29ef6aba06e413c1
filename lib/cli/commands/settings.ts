import { namesStartingWith } from '../abbreviations.js';
import { UsageError } from '../failures.js';
import { MODES, setMode } from '../format/style.js';
import { MAX_WIDTH } from '../format/table.js';
import type { Session } from '../session/session.js';
import { type Command, parseCount, parseSwitch } from './command.js';
import { withEscapesResolved } from './words.js';

const MAX_TIMEOUT_MS = 2 ** 31 - 1;

const toggle = (summary: string, set: (session: Session, on: boolean) => unknown): Command => ({
  usage: 'on|off',
  summary,
  arity: [1, 1],
  run: (session, { args }) => void set(session, parseSwitch(args[0])),
});

export const bail = toggle('Stop at the first error', (session, on) => (session.bail = on));
export const changes = toggle(
  'Count the rows that SQL changes',
  (session, on) => (session.changes = on),
);
export const eqp = toggle("Show each statement's plan", (session, on) => (session.eqp = on));
export const headers = toggle('Print column names', ({ style }, on) => (style.headers = on));
export const timer = toggle('Show how long SQL takes', (session, on) => (session.timer = on));

export const mode: Command = {
  usage: '[MODE | insert TABLE | csv --exact]',
  summary: `Print rows as ${MODES.join(', ')}`,
  arity: [0, 2],
  options: { exact: 'flag' },
  run({ style, output, alwaysExact }, { args: [start, table], options }) {
    if (start === undefined && options.size === 0) {
      return output.write(`current output mode: ${style.mode}\n`);
    }
    // `.mode tab` means tabs.
    const [mode, ...others] = namesStartingWith(start ?? style.mode, MODES, ['table']);
    if (mode === undefined || others.length > 0) {
      throw new UsageError(`"${start}" is not one of the modes ${MODES.join(', ')}`);
    }
    if (table !== undefined && mode !== 'insert') throw new UsageError('only insert takes a table');
    if (options.has('exact') && mode !== 'csv') throw new UsageError('only csv takes --exact');
    setMode(style, mode);
    style.table = table ?? 'table';
    style.exact = alwaysExact || options.has('exact');
    if (mode === 'csv') style.rowSeparator = '\r\n';
  },
};

export const separator: Command = {
  usage: 'COLUMN [ROW]',
  summary: 'Set the separators of list, tabs, csv, quote and .import',
  arity: [1, 2],
  run({ style }, { args }) {
    const [column, row = style.rowSeparator] = args.map(withEscapesResolved);
    style.columnSeparator = column;
    style.separatorChosen = true;
    style.rowSeparator = row;
  },
};

export const nullvalue: Command = {
  usage: 'TEXT',
  summary: 'Print NULL as TEXT',
  arity: [1, 1],
  run({ style }, { args: [text] }) {
    style.nullValue = text;
  },
};

export const timeout: Command = {
  usage: '[MILLISECONDS]',
  summary: 'Wait so long for a lock, or not at all',
  arity: [0, 1],
  run({ db }, { args: [milliseconds = '0'] }) {
    db.busyTimeout = Math.min(parseCount(milliseconds), MAX_TIMEOUT_MS);
  },
};

function parseWidth(word: string): number {
  if (/^-?\d+$/.test(word) && Math.abs(Number(word)) <= MAX_WIDTH) return Number(word);
  throw new UsageError(`expected a width from -${MAX_WIDTH} to ${MAX_WIDTH}, and got "${word}"`);
}

export const width: Command = {
  usage: '[WIDTH...]',
  summary: "Set the columns' widths; 0 fits, negative aligns right",
  arity: [0, Number.POSITIVE_INFINITY],
  run({ style }, { args }) {
    style.widths = args.map(parseWidth);
  },
};
