import type { Buffer } from 'node:buffer';

/** How many bytes the U+FFFD at `at` stands for. It may be a real one, or a broken sequence. */
function replacedBytes(bytes: Buffer, at: number): number {
  let size = Math.min(3, bytes.length - at);
  while (size > 1 && bytes.toString('utf8', at, at + size) !== '\ufffd') size--;
  return size;
}

/**
 * Maps an index into `text` to one into the UTF-8 that it was decoded from, well-formed or not. An
 * index between two surrogates counts as the one after them.
 */
export function byteOffsetsOf(text: string, bytes: Buffer): (index: number) => number {
  // Then each unit is one byte.
  if (text.length === bytes.length) return (index) => index;
  const offsets = new Int32Array(text.length + 1);
  for (let index = 0, at = 0; index < text.length; offsets[++index] = at) {
    const unit = text.charCodeAt(index);
    if (unit < 0x800) at += unit < 0x80 ? 1 : 2;
    else if (unit >= 0xd800 && unit < 0xe000) at += unit < 0xdc00 ? 4 : 0;
    else at += unit === 0xfffd ? replacedBytes(bytes, at) : 3;
  }
  return (index) => offsets[index];
}
