import type { CompleterResult } from 'node:readline';
import { printable } from '../format/printable.js';
import { sqlName } from '../format/sql-name.js';
import { MODES } from '../format/style.js';

const WORD = /[\w$\u0080-\uffff]*$/;

/** The candidates for the end of `line`, and the text that they replace. */
export function completions(line: string, names: readonly string[]): CompleterResult {
  const startingWith = (typed: string, candidates: string[]): CompleterResult => [
    candidates.filter((name) => name.toLowerCase().startsWith(typed.toLowerCase())),
    typed,
  ];
  const isCommand = (name: string) => name.startsWith('.');
  if (/^\.\w*$/.test(line)) return startingWith(line, names.filter(isCommand));
  const mode = /^\.mode\s+(\w*)$/.exec(line)?.[1];
  if (mode !== undefined) return startingWith(mode, [...MODES]);

  // Readline echoes a completion as it is, and takes a newline for the end of the line.
  const safe = names.filter((name) => printable(name) === name && !/[\n\t]/.test(name));
  const spelled = safe.filter((name) => !isCommand(name)).map(sqlName);
  const inQuotes = line.split('"').length % 2 === 0;
  if (inQuotes) {
    const quoted = spelled.map((name) => (name.startsWith('"') ? name : `"${name}"`));
    return startingWith(line.slice(line.lastIndexOf('"')), quoted);
  }
  const typed = WORD.exec(line)?.[0] ?? '';
  const [bare] = startingWith(typed, spelled);
  return [bare.length > 0 ? bare : startingWith(`"${typed}`, spelled)[0], typed];
}
