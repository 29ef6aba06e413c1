// The layout of the value buffer. native/engine/value_format.h describes it.

export const enum Tag {
  Null,
  Int32,
  Real,
  Int53,
  Int64,
  Ascii,
  Utf16,
  Blob,
  AttachedText,
  AttachedValue,
  Malformed,
  Refused,
}

export const enum Layout {
  /** Positions are counted in 32-bit words, of which a cell has two. */
  CellWords = 2,
  InlineZoneBytes = 256 * 1024,
}

/** The values that travel beside a message because they are too large for it. */
export type Attachments = unknown[] | undefined;

/** A `Buffer` with the methods underneath `toString` and `write`, which skip their checks. */
export interface RawBuffer extends Buffer {
  latin1Slice(start: number, end: number): string;
  ucs2Slice(start: number, end: number): string;
  ucs2Write(text: string, start: number, bytes: number): number;
}
