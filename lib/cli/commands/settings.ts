import { UsageError } from '../failures.js';
import { MODES, separatorOf } from '../format/style.js';
import type { Session } from '../session/session.js';
import { type Command, parseSwitch } from './command.js';
import { withEscapesResolved } from './words.js';

const toggle = (summary: string, set: (session: Session, on: boolean) => unknown): Command => ({
  usage: 'on|off',
  summary,
  arity: [1, 1],
  run: (session, { args }) => void set(session, parseSwitch(args[0])),
});

export const bail = toggle('Stop at the first error', (session, on) => (session.bail = on));
export const eqp = toggle("Show each statement's plan", (session, on) => (session.eqp = on));
export const headers = toggle('Print column names', ({ style }, on) => (style.headers = on));
export const timer = toggle('Show how long SQL takes', (session, on) => (session.timer = on));

export const mode: Command = {
  usage: '[MODE | insert TABLE | csv --exact]',
  summary: MODES.join(' '),
  arity: [0, 2],
  options: { exact: 'flag' },
  run({ style, output, alwaysExact }, { args: [start, table], options }) {
    if (start === undefined && options.size === 0) {
      return output.write(`current output mode: ${style.mode}\n`);
    }
    const [mode, ...others] = MODES.filter((name) => name.startsWith(start ?? style.mode));
    if (mode === undefined || others.length > 0) {
      throw new UsageError(`"${start}" is not one of the modes ${MODES.join(', ')}`);
    }
    if (table !== undefined && mode !== 'insert') throw new UsageError('only insert takes a table');
    if (options.has('exact') && mode !== 'csv') throw new UsageError('only csv takes --exact');
    style.mode = mode;
    style.table = table ?? 'table';
    style.exact = alwaysExact || options.has('exact');
    style.columnSeparator = separatorOf(mode);
    style.separatorChosen = mode === 'tabs';
    style.rowSeparator = mode === 'csv' ? '\r\n' : '\n';
  },
};

export const separator: Command = {
  usage: 'COLUMN [ROW]',
  summary: 'Set the separators of list, tabs, csv and .import',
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
