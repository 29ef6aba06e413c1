import { isUtf8 } from 'node:buffer';
import type { Descriptor } from './descriptor.js';

const CHUNK_BYTES = 1 << 16;
const LF = 0x0a;

export interface Line {
  /** Without its LF or CRLF. */
  text: string;
  /** Whether bytes that are not UTF-8 have been replaced in it. */
  malformed?: boolean;
}

function decode(pieces: Buffer[]): Line {
  const bytes = pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
  const text = bytes.toString();
  return {
    text: text.endsWith('\r') ? text.slice(0, -1) : text,
    malformed: text.includes('\ufffd') && !isUtf8(bytes),
  };
}

/** Gives each line as soon as it has arrived, and holds no more than that line. */
export function* linesOf(source: Pick<Descriptor, 'read'>): Generator<Line, void> {
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  const pieces: Buffer[] = [];
  for (let size = source.read(buffer); size > 0; size = source.read(buffer)) {
    const chunk = buffer.subarray(0, size);
    let start = 0;
    for (let end = chunk.indexOf(LF); end !== -1; end = chunk.indexOf(LF, start)) {
      yield decode([...pieces.splice(0), chunk.subarray(start, end)]);
      start = end + 1;
    }
    if (start < size) pieces.push(Buffer.from(chunk.subarray(start)));
  }
  if (pieces.length > 0) yield decode(pieces);
}
