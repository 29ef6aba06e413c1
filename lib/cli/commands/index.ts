import { namesStartingWith } from '../abbreviations.js';
import { Exit, UsageError } from '../failures.js';
import type { Session } from '../session/session.js';
import { type Command, parseCall, parseCount, type Reader } from './command.js';
import { backup, dump, load, migrate, open } from './database.js';
import { dbconfig } from './dbconfig.js';
import { once, output, print, read } from './files.js';
import { importFile } from './import.js';
import { parameter } from './parameter.js';
import { restore } from './restore.js';
import { databases, fullschema, indexes, schema, tables } from './schema.js';
import {
  bail,
  changes,
  eqp,
  headers,
  mode,
  nullvalue,
  separator,
  timeout,
  timer,
  width,
} from './settings.js';
import { wordsOf } from './words.js';

const SYNOPSIS_WIDTH = 26;
const INDENT = `\n${' '.repeat(SYNOPSIS_WIDTH)}`;
/** As many words as fit beside a synopsis. */
const SUMMARY_LINE = /\S.{0,53}(?= |$)/g;

const help: Command = {
  usage: '[COMMAND]',
  summary: 'Describe the commands',
  arity: [0, 1],
  run({ output }, { args: [wanted] }) {
    const names = wanted === undefined ? Object.keys(COMMANDS) : [find(wanted.replace(/^\./, ''))];
    for (const name of names) {
      const synopsis = synopsisOf(name);
      const fits = synopsis.length < SYNOPSIS_WIDTH;
      const lead = fits ? synopsis.padEnd(SYNOPSIS_WIDTH) : synopsis + INDENT;
      output.write(`${lead}${COMMANDS[name].summary.match(SUMMARY_LINE)?.join(INDENT)}\n`);
    }
  },
};

const quit: Command = {
  usage: '[STATUS]',
  summary: 'Leave the shell',
  arity: [0, 1],
  run(_session, { args: [status] }) {
    throw new Exit(status === undefined ? undefined : parseCount(status) % 256);
  },
};

export const COMMANDS: Readonly<Record<string, Command>> = {
  backup,
  bail,
  changes,
  databases,
  dbconfig,
  dump,
  eqp,
  exit: quit,
  fullschema,
  headers,
  help,
  import: importFile,
  indexes,
  indices: { ...indexes, summary: 'Another name for .indexes' },
  load,
  migrate,
  mode,
  nullvalue,
  once,
  open,
  output,
  parameter,
  print,
  quit,
  read,
  restore,
  save: { ...backup, summary: 'Another name for .backup' },
  schema,
  separator,
  tables,
  timeout,
  timer,
  width,
};

/** These leave `.ind`, `.m`, `.p`, `.re` and `.time` to the commands that scripts mean by them. */
const YIELDING = ['indices', 'migrate', 'parameter', 'restore', 'timeout'];

const synopsisOf = (name: string): string => `.${name} ${COMMANDS[name].usage}`.trimEnd();

/** Any start of a name will do, if no other command shares it. */
function find(start: string): string {
  const names = namesStartingWith(start, Object.keys(COMMANDS), YIELDING);
  if (names.length === 1) return names[0];
  if (names.length === 0) throw new Error(`unknown command .${start}. Enter .help for the list`);
  throw new Error(`.${start} could be ${names.map((name) => `.${name}`).join(' or ')}`);
}

export async function runCommand(line: string, session: Session, read: Reader): Promise<void> {
  // Fingers that have been typing SQL add a semicolon. One that stands alone is an argument.
  const [first, ...words] = wordsOf(line.replace(/(?<=[\w'"]);\s*$/, ''));
  const name = find(first.slice(1));
  try {
    await COMMANDS[name].run(session, { ...parseCall(COMMANDS[name], words), read });
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new Error(`${error.message}\nUsage: ${synopsisOf(name)}`);
  }
}
