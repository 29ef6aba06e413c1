// The engine decodes the encodings that it can detect. TextDecoder does all others.
import { Buffer } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { invalidArgument } from '../errors.js';

/** The encodings that the engine can detect, and decodes by itself. */
const ENCODINGS = { 'utf-8': 0, 'utf-16le': 0, 'utf-16be': 0, 'windows-1252': 0 };

/**
 * The name of an encoding: any label that `TextDecoder` takes, or one of Node's, such as `utf16le`.
 * @example const encoding: Encoding = 'shift_jis';
 */
export type Encoding = keyof typeof ENCODINGS | (string & {});

const NODE_SPELLINGS = new Map([
  ['utf8', 'utf-8'],
  ['utf16le', 'utf-16le'],
  ['ucs2', 'utf-16le'],
  ['ucs-2', 'utf-16le'],
  ['latin1', 'windows-1252'],
  ['binary', 'windows-1252'],
]);

/** The standard name for a label, if this Node can decode it. */
export function findEncoding(label: string): string | undefined {
  const lowered = label.trim().toLowerCase();
  const name = NODE_SPELLINGS.get(lowered) ?? lowered;
  // These need no ICU, which a Node may have been built without.
  if (Object.hasOwn(ENCODINGS, name)) return name;
  try {
    return new TextDecoder(name).encoding;
  } catch {
    return undefined;
  }
}

export function expectEncoding(label: unknown): string {
  const name = typeof label === 'string' ? findEncoding(label) : undefined;
  if (name !== undefined) return name;
  const given = typeof label === 'string' ? `"${label}"` : `a value of type ${typeof label}`;
  throw invalidArgument(
    `Expected an encoding, but got ${given}. Give a label that TextDecoder takes, such as utf-8, windows-1250 or shift_jis`,
  );
}

const isLineEnd = (byte: number) => byte === 0x0a || byte === 0x0d;

function decodeIfValid(encoding: string, bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** Its ASCII stays as it is, so that the quotes and delimiters of its row are not blamed instead. */
function withInvalidMark(encoding: string, line: Uint8Array): Uint8Array {
  const bytes = Buffer.from(new TextDecoder(encoding).decode(line));
  // Some of ICU's decoders put SUB in place of what they cannot read.
  const at = Math.max(bytes.indexOf('\ufffd'), bytes.indexOf(0x1a), 0);
  return Buffer.concat([bytes.subarray(0, at), Buffer.of(0xff), bytes.subarray(at)]);
}

/** A line that is not valid gets the byte 0xFF, which the reader refuses when it comes to it. */
export function linesToUtf8(encoding: string, lines: Uint8Array): Uint8Array {
  const whole = decodeIfValid(encoding, lines);
  if (whole !== undefined) return Buffer.from(whole);
  const parts: Uint8Array[] = [];
  for (let start = 0, end = 1; end <= lines.length; end++) {
    if (end < lines.length && !isLineEnd(lines[end - 1])) continue;
    const line = lines.subarray(start, end);
    const text = decodeIfValid(encoding, line);
    parts.push(text === undefined ? withInvalidMark(encoding, line) : Buffer.from(text));
    start = end;
  }
  return Buffer.concat(parts);
}
