// Splits a SQL script into lines as its bytes arrive, in the encoding that its first bytes mark.
import { Buffer, isUtf8 } from 'node:buffer';
import { SqliteError } from '../errors.js';

export interface ScriptLine {
  /** Without its ending. */
  text: string;
  /** Empty for a last line that has none. */
  ending: '\n' | '\r\n' | '\r' | '';
  /** Why the line must not be run, as the end of a sentence about it. */
  problem?: string;
}

type Encoding = 'UTF-8' | 'UTF-16LE' | 'UTF-16BE';

const MARKS: readonly (readonly [Encoding | 'UTF-32', readonly number[]])[] = [
  ['UTF-32', [0xff, 0xfe, 0, 0]],
  ['UTF-32', [0, 0, 0xfe, 0xff]],
  ['UTF-16LE', [0xff, 0xfe]],
  ['UTF-16BE', [0xfe, 0xff]],
  ['UTF-8', [0xef, 0xbb, 0xbf]],
];
const LONGEST_MARK = 4;
const LF = 0x0a;
const LONE_SURROGATE = '\ud800';

/** The error for a script whose bytes are not text that we can read. */
export const unreadableScript = (name: string, reason: string): SqliteError =>
  new SqliteError(
    `Cannot read ${name} as SQL: ${reason}. Save it as UTF-8`,
    'FORKLITE_SCRIPT_ENCODING',
  );

/** The encoding, and the length of the mark that says so. */
function encodingOf(start: Buffer, name: string): [Encoding, number] {
  const [marked, mark] = MARKS.find(([, bytes]) => bytes.every((b, i) => start[i] === b)) ?? [];
  if (marked === 'UTF-32') throw unreadableScript(name, 'it is UTF-32');
  if (marked && mark) return [marked, mark.length];
  // SQL starts with ASCII, in which every other byte of UTF-16 is zero.
  if ((start[0] === 0) !== (start[1] === 0)) {
    throw unreadableScript(name, 'it looks like UTF-16 without a byte-order mark');
  }
  if (start.toString('latin1', 0, 16) === 'SQLite format 3\0') {
    throw new SqliteError(
      `Cannot read ${name} as SQL: it is a database`,
      'FORKLITE_SCRIPT_ENCODING',
    );
  }
  return ['UTF-8', 0];
}

/** Gives text with a character for each code unit, which in UTF-8 is a byte. */
function* codeUnits(chunks: Iterable<Uint8Array>, name: string): Generator<[string, Encoding]> {
  let encoding: Encoding | undefined;
  let held = Buffer.alloc(0);
  function take(): [string, Encoding] {
    if (encoding === undefined) {
      const [found, markLength] = encodingOf(held, name);
      [encoding, held] = [found, held.subarray(markLength)];
    }
    const whole = held.subarray(0, held.length - (encoding === 'UTF-8' ? 0 : held.length % 2));
    held = held.subarray(whole.length);
    if (encoding === 'UTF-16BE') whole.swap16();
    return [whole.toString(encoding === 'UTF-8' ? 'latin1' : 'utf16le'), encoding];
  }
  for (const chunk of chunks) {
    held = Buffer.concat([held, chunk]);
    // A first line shorter than any mark, such as `.q`, must not wait for more input.
    if (encoding !== undefined || held.length >= LONGEST_MARK || held[2] === LF) yield take();
  }
  const [rest, final] = take();
  // Half a code unit spoils the last line.
  yield [held.length > 0 ? rest + LONE_SURROGATE : rest, final];
}

function lineOf(units: string, ending: ScriptLine['ending'], encoding: Encoding): ScriptLine {
  if (/^[\t -~]*$/.test(units)) return { text: units, ending };
  const bytes = encoding === 'UTF-8' ? Buffer.from(units, 'latin1') : undefined;
  const text = bytes?.toString() ?? units;
  if (!(bytes ? isUtf8(bytes) : text.isWellFormed())) {
    return { text, ending, problem: `is not valid ${encoding}` };
  }
  return text.includes('\0') ? { text, ending, problem: 'has a NUL character' } : { text, ending };
}

/**
 * Gives each line once it has arrived, and holds no more than that line and one chunk. A line ends
 * in LF, CRLF or CR. `name` stands for the script in an error.
 */
export function* scriptLines(
  chunks: Iterable<Uint8Array>,
  name: string,
): Generator<ScriptLine, void> {
  let encoding: Encoding = 'UTF-8';
  let unfinished = '';
  /** A CR at the end of a chunk, which may be half of a CRLF. */
  let carried = '';
  for (const [arrived, found] of codeUnits(chunks, name)) {
    encoding = found;
    const units = carried + arrived;
    carried = units.endsWith('\r') ? '\r' : '';
    let start = 0;
    for (const { 0: ending, index } of units.matchAll(/\r?\n|\r(?!$)/g)) {
      yield lineOf(
        unfinished + units.slice(start, index),
        ending as '\n' | '\r\n' | '\r',
        encoding,
      );
      unfinished = '';
      start = index + ending.length;
    }
    unfinished += units.slice(start, units.length - carried.length);
  }
  if (unfinished !== '' || carried !== '') yield lineOf(unfinished, carried ? '\r' : '', encoding);
}
