import { isMode, MODES, type Mode, type Style, setMode } from './format/style.js';

export interface Options {
  show?: 'help' | 'version';
  file: string;
  /** SQL and dot commands from the arguments. If there are none, standard input is read. */
  commands: string[];
  /** Those of `-cmd`, which come first either way. */
  preamble: string[];
  /** The script that runs before those. */
  init?: string;
  functions: string[];
  readonly: boolean;
  bail: boolean;
  batch: boolean;
  exact: boolean;
  csvTables: boolean;
  mode?: Mode;
  headers?: boolean;
  separator?: string;
  nullValue?: string;
}

const MODE_FLAGS = MODES.map((mode) => `-${mode}`);

export const USAGE = `Usage: forklite [OPTIONS] [FILE] [SQL...]

Opens the SQLite database FILE, or one in memory. Runs each SQL, which may also
be a dot command, or else reads standard input. Options take one dash or two.

  ${MODE_FLAGS.slice(0, 6).join(' ')}
  ${MODE_FLAGS.slice(6).join(' ')}
                    Choose the output mode
  -header           Print column names; -noheader leaves them out
  -separator TEXT   Put TEXT between columns
  -nullvalue TEXT   Print NULL as TEXT
  -exact            In CSV, leave text that looks like a formula unguarded
  -readonly         Open FILE for reading only
  -bail             Stop at the first error
  -batch            Read a terminal as if it were a script
  -init FILE        Run the script in FILE first
  -cmd SQL          Run SQL, or a dot command, before the input
  -csv-tables       Allow virtual tables that read CSV files
  -functions FILE   Load SQL functions from a JavaScript module
  -version, -help`;

export function parseOptions(args: readonly string[]): Options {
  const options: Omit<Options, 'file' | 'commands'> = {
    preamble: [],
    functions: [],
    readonly: false,
    bail: false,
    batch: false,
    exact: false,
    csvTables: false,
  };
  const operands: string[] = [];
  const rest = [...args];
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    // SQL that opens with a comment starts with dashes too, but is never a single word.
    const [, name, attached] = /^--?([\w-]+)(?:=(.*))?$/s.exec(arg) ?? [];
    const value = (): string => {
      const given = attached ?? rest.shift();
      if (given === undefined) throw new Error(`the option ${arg} needs a value`);
      return given;
    };

    if (arg === '--') operands.push(...rest.splice(0));
    else if (name === undefined) operands.push(arg);
    else if (name === 'separator') options.separator = value();
    else if (name === 'nullvalue') options.nullValue = value();
    else if (name === 'cmd') options.preamble.push(value());
    else if (name === 'init') options.init = value();
    else if (name === 'functions') options.functions.push(value());
    else if (attached !== undefined) throw unknownOption(arg);
    else if (isMode(name)) options.mode = name;
    else if (name === 'header' || name === 'noheader') options.headers = name === 'header';
    else if (name === 'help' || name === 'version') options.show = name;
    else if (name === 'csv-tables') options.csvTables = true;
    else if (isSwitch(name)) options[name] = true;
    else throw unknownOption(arg);
  }
  const [file = ':memory:', ...commands] = operands;
  return { ...options, file, commands };
}

/** Sets in `style` what the options say about it, and leaves the rest. */
export function applyOptions({ mode, headers, separator, nullValue }: Options, style: Style): void {
  if (mode !== undefined) setMode(style, mode);
  if (headers !== undefined) style.headers = headers;
  if (nullValue !== undefined) style.nullValue = nullValue;
  if (separator !== undefined) {
    style.columnSeparator = separator;
    style.separatorChosen = true;
  }
}

const isSwitch = (name: string) =>
  name === 'readonly' || name === 'bail' || name === 'batch' || name === 'exact';

const unknownOption = (arg: string): Error =>
  new Error(`unknown option ${arg}. Run forklite -help for the list`);
