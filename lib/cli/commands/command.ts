import type { ScriptLine } from '../../sql/script-lines.js';
import { UsageError } from '../failures.js';
import type { Session } from '../session/session.js';

/** Where some lines come from. */
export interface Origin {
  /** Says where a line is, for an error. At a prompt that is plain to see. */
  locate?(line: number): string;
  /** Whether an error ends the input, even without `.bail on`. */
  strict?: boolean;
}

/** Runs the lines of another source in the same session. */
export type Reader = (lines: Iterable<ScriptLine>, origin: Origin) => Promise<void>;

export interface Command {
  /** Its arguments, as `.help` shows them. */
  usage: string;
  summary: string;
  /** The fewest and the most arguments, options apart. */
  arity: readonly [number, number];
  /** The options that it takes, and whether each has a value. */
  options?: Readonly<Record<string, 'flag' | 'value'>>;
  run(session: Session, call: Call): void | Promise<void>;
}

export interface Call {
  args: string[];
  options: Map<string, string>;
  read: Reader;
}

export function parseCall(command: Command, words: readonly string[]): Omit<Call, 'read'> {
  const args: string[] = [];
  const options = new Map<string, string>();
  for (let i = 0; i < words.length; i++) {
    const name = command.options && /^--?([a-z-]+)$/.exec(words[i])?.[1];
    if (name === undefined) {
      args.push(words[i]);
      continue;
    }
    const kind = command.options?.[name];
    if (kind !== 'flag' && kind !== 'value') throw new UsageError(`unknown option ${words[i]}`);
    if (kind === 'value' && ++i === words.length) throw new UsageError(`--${name} needs a value`);
    options.set(name, kind === 'value' ? words[i] : '');
  }
  const [fewest, most] = command.arity;
  if (args.length < fewest) throw new UsageError('an argument is missing');
  if (args.length > most) throw new UsageError(`unexpected argument "${args[most]}"`);
  return { args, options };
}

export function parseSwitch(word: string): boolean {
  if (/^(on|yes|true|1)$/i.test(word)) return true;
  if (/^(off|no|false|0)$/i.test(word)) return false;
  throw new UsageError(`expected on or off, and got "${word}"`);
}

export function parseCount(word: string): number {
  if (/^\d{1,15}$/.test(word)) return Number(word);
  throw new UsageError(`expected a whole number, and got "${word}"`);
}
