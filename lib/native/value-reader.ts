import { typeError } from '../errors.js';
import { type Attachments, Layout, type RawBuffer, Tag } from './format.js';
import type { IntegerMode, SqlValue } from './values.js';

const enum Limit {
  /**
   * Making a string costs a call into Node, so one string is made of a window of the buffer and
   * short values are cut from it. Such a cut keeps its window alive, which must therefore stay
   * under 8 KiB, headers included.
   */
  WindowBytes = 8000,
  /** Longer text gets a string of its own. */
  CutBytes = 1024,
  /** Up to this size a loop beats making a view to copy from. */
  LoopedBlobBytes = 64,
}

const { allocUnsafeSlow } = Buffer;

/** Reads the engine's messages. It runs no user code, so a message cannot change under it. */
export class ValueReader {
  readonly #memory: ArrayBuffer;
  readonly #words: Int32Array;
  readonly #doubles: Float64Array;
  readonly #bigints: BigInt64Array;
  readonly #bytes: RawBuffer;
  #at = 0;
  #attachments: Attachments = undefined;

  #bigintsOnly = false;
  #roundsIntegers = false;
  #strictText = false;

  #ascii = '';
  #asciiStart = 0;
  #asciiEnd = 0;
  #utf16 = '';
  #utf16Start = 0;
  #utf16End = 0;

  constructor(memory: ArrayBuffer) {
    this.#memory = memory;
    this.#words = new Int32Array(memory);
    this.#doubles = new Float64Array(memory);
    this.#bigints = new BigInt64Array(memory);
    this.#bytes = Buffer.from(memory) as RawBuffer;
  }

  /** Starts on the message in the buffer, and returns its head. */
  begin(attachments: Attachments): number {
    this.#attachments = attachments;
    this.seek(Layout.CellWords * 4);
    return this.#words[0];
  }

  /** Sets how `value` reads. */
  use(integers: IntegerMode, strictText: boolean): void {
    this.#bigintsOnly = integers === 'bigint';
    this.#roundsIntegers = integers === 'number';
    this.#strictText = strictText;
  }

  /** In bytes. */
  get position(): number {
    return this.#at * 4;
  }

  seek(position: number): void {
    this.#at = position >> 2;
    this.#asciiEnd = 0;
    this.#utf16End = 0;
  }

  get atEnd(): boolean {
    return this.#at * 4 >= this.#words[1];
  }

  int32(): number {
    const at = this.#at;
    this.#at = at + Layout.CellWords;
    return this.#words[at + 1];
  }

  flag(): boolean {
    return this.int32() !== 0;
  }

  /** A name or a message from SQLite, which is never refused. */
  textOrNull(): string | null {
    if (this.#words[this.#at] === Tag.Malformed) this.#at += Layout.CellWords;
    // These strings are kept for long, so they are not cut from a window.
    const tag = this.#words[this.#at];
    const payload = this.int32();
    if (tag === Tag.Null) return null;
    if (tag === Tag.AttachedText) return this.#attached(payload) as string;
    const size = tag === Tag.Ascii ? payload : payload * 2;
    const start = this.#skip(size);
    if (size === 0) return '';
    return tag === Tag.Ascii
      ? this.#bytes.latin1Slice(start, start + size)
      : this.#bytes.ucs2Slice(start, start + size);
  }

  text(): string {
    return this.textOrNull() ?? '';
  }

  /** A user's value. This is kept small so that V8 inlines it into the row builders. */
  value(): SqlValue {
    const at = this.#at;
    const tag = this.#words[at];
    if (tag === Tag.Int32 && !this.#bigintsOnly) {
      this.#at = at + Layout.CellWords;
      return this.#words[at + 1];
    }
    if (tag === Tag.Real) {
      this.#at = at + 2 * Layout.CellWords;
      return this.#doubles[(at >> 1) + 1];
    }
    return this.#otherValue(tag);
  }

  values(count: number): SqlValue[] {
    const values: SqlValue[] = [];
    for (let i = 0; i < count; i++) values.push(this.value());
    return values;
  }

  /** Reads the first of `count` values, and passes over the rest. */
  firstValue(count: number): SqlValue {
    const value = this.value();
    for (let left = count - 1; left > 0; left--) {
      if (this.#words[this.#at] === Tag.Malformed) this.#at += Layout.CellWords;
      const tag = this.#words[this.#at];
      const payload = this.int32();
      if (tag === Tag.Real || tag === Tag.Int53 || tag === Tag.Int64) this.#skip(8);
      else if (tag === Tag.Ascii || tag === Tag.Blob) this.#skip(payload);
      else if (tag === Tag.Utf16) this.#skip(payload * 2);
      else if (tag === Tag.AttachedText || tag === Tag.AttachedValue) this.#attached(payload);
    }
    return value;
  }

  #otherValue(tag: Tag): SqlValue {
    const payload = this.int32();
    switch (tag) {
      case Tag.Null:
        return null;
      case Tag.Ascii:
        return this.#asciiText(payload);
      case Tag.Utf16:
        return this.#utf16Text(payload * 2);
      case Tag.Blob:
        return this.#blob(payload);
      case Tag.Int32:
        return BigInt(payload);
      case Tag.Int53: {
        const value = this.#doubles[this.#skip(8) >> 3];
        return this.#bigintsOnly ? BigInt(value) : value;
      }
      case Tag.Int64: {
        const value = this.#bigints[this.#skip(8) >> 3];
        return this.#roundsIntegers ? Number(value) : value;
      }
      case Tag.Malformed:
        return this.#malformedText();
      default:
        return this.#attached(payload) as SqlValue;
    }
  }

  /** Moves past data of this size, and returns where it starts. */
  #skip(size: number): number {
    const at = this.#at;
    this.#at = at + ((size + 7) >> 3) * Layout.CellWords;
    return at * 4;
  }

  /** Takes an attachment, so that the reader does not keep what may be a huge value alive. */
  #attached(index: number): unknown {
    const attachments = this.#attachments as unknown[];
    const value = attachments[index];
    attachments[index] = undefined;
    return value;
  }

  #asciiText(size: number): string {
    const start = this.#skip(size);
    const end = start + size;
    if (end > this.#asciiEnd) {
      if (size > Limit.CutBytes) return this.#bytes.latin1Slice(start, end);
      this.#asciiStart = start;
      this.#asciiEnd = Math.min(start + Limit.WindowBytes, this.#words[1]);
      this.#ascii = this.#bytes.latin1Slice(start, this.#asciiEnd);
    }
    return this.#ascii.substring(start - this.#asciiStart, end - this.#asciiStart);
  }

  #utf16Text(size: number): string {
    const start = this.#skip(size);
    const end = start + size;
    if (end > this.#utf16End) {
      if (size > Limit.CutBytes) return this.#bytes.ucs2Slice(start, end);
      this.#utf16Start = start;
      this.#utf16End = Math.min(start + Limit.WindowBytes, this.#words[1]);
      this.#utf16 = this.#bytes.ucs2Slice(start, this.#utf16End);
    }
    return this.#utf16.substring((start - this.#utf16Start) >> 1, (end - this.#utf16Start) >> 1);
  }

  #malformedText(): string {
    const text = this.text();
    if (!this.#strictText) return text;
    const near = Math.max(0, text.indexOf('\ufffd') - 20);
    throw typeError(
      'FORKLITE_MALFORMED_TEXT',
      `The database holds text that is not valid Unicode, near ${JSON.stringify(text.slice(near, near + 40))}. ` +
        `Read it with CAST(... AS BLOB), or open the database with malformedText: 'replace'`,
    );
  }

  /** Every blob has memory of its own, so `blob.buffer` holds that blob and nothing else. */
  #blob(size: number): Buffer {
    const start = this.#skip(size);
    const blob = allocUnsafeSlow(size);
    if (size > Limit.LoopedBlobBytes) {
      blob.set(new Uint8Array(this.#memory, start, size));
    } else {
      const bytes = this.#bytes;
      for (let i = 0; i < size; i++) blob[i] = bytes[start + i];
    }
    return blob;
  }
}
