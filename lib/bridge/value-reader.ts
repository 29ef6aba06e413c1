import { Buffer } from 'node:buffer';
import { typeError } from '../errors.js';
import { plainBytesOf } from './bytes.js';
import { type Attachments, memory, type RawBuffer, type SideData } from './format.js';
import { Event, EventHead, Layout, Tag } from './protocol.js';
import { Reading, type SparseRow, type SqlValue } from './values.js';

const words = new Int32Array(memory);
const doubles = new Float64Array(memory);
const bigints = new BigInt64Array(memory);
const bytes = Buffer.from(memory) as RawBuffer;

const enum Limit {
  /**
   * Making a string costs a call into Node, so one string is made of a window of the buffer and
   * values up to this length are cut from it.
   */
  CutBytes = 1024,
  /** Up to this size a loop beats making a view to copy from. */
  LoopedBlobBytes = 64,
}

/** In the place of a window's end, when the engine has made a string of the message's only text. */
const ONLY_TEXT = -1;

const { allocUnsafeSlow } = Buffer;

const outOfRange = (value: bigint) =>
  Object.assign(
    new RangeError(`Value is too large to be represented as a JavaScript number: ${value}`),
    { code: 'ERR_OUT_OF_RANGE' },
  );

/** Reads the engine's messages. It runs no user code, so a message cannot change under it. */
export class ValueReader {
  /** How `value` reads. Set it before reading a user's values. */
  reading: Reading = Reading.RoundsIntegers;

  #at = 0;
  #attachments: Attachments = undefined;

  #ascii = '';
  #asciiStart = 0;
  #asciiEnd = 0;
  #utf16 = '';
  #utf16Start = 0;
  #utf16End = 0;

  /** Starts on the message in the buffer, and returns its head. */
  begin(sideData: SideData): number {
    this.#at = Layout.CellWords;
    this.#asciiEnd = 0;
    this.#utf16End = 0;
    if (sideData !== undefined) this.#accept(sideData);
    return words[0];
  }

  /**
   * The side data, if the message in the buffer calls a function with just that text. `begin` then
   * need not keep it: storing a new string in an old object is a tenth of the cost of such a call.
   */
  onlyArgument(sideData: SideData): string | undefined {
    if (typeof sideData !== 'string' || (words[0] & EventHead.Mask) !== Event.Function)
      return undefined;
    return words[1] === 16 + ((sideData.length + 7) & ~7) ? sideData : undefined;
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

  /** The number of cells in the message, which no count of its values can exceed. */
  get cells(): number {
    return words[1] >> 3;
  }

  get atEnd(): boolean {
    return this.#at * 4 >= words[1];
  }

  int32(): number {
    const at = this.#at;
    this.#at = at + Layout.CellWords;
    return words[at + 1];
  }

  /** Passes over this many fields first. */
  int32After(fields: number): number {
    this.#at += fields * Layout.CellWords;
    return this.int32();
  }

  flag(): boolean {
    return this.int32() !== 0;
  }

  /** A name or a message from SQLite, which is never refused. */
  textOrNull(): string | null {
    if (words[this.#at] === Tag.Malformed) this.#at += Layout.CellWords;
    // These strings are kept for long, so they are not cut from a window.
    const tag = words[this.#at];
    const payload = this.int32();
    if (tag === Tag.Null) return null;
    if (tag === Tag.AttachedText) return this.#attached(payload) as string;
    const size = tag === Tag.Ascii ? payload : payload * 2;
    const start = this.#skip(size);
    if (size === 0) return '';
    return tag === Tag.Ascii
      ? bytes.latin1Slice(start, start + size)
      : bytes.ucs2Slice(start, start + size);
  }

  text(): string {
    return this.textOrNull() ?? '';
  }

  /** A user's value. This is kept small so that V8 inlines it into the row builders. */
  value(): SqlValue {
    const at = this.#at;
    const tag = words[at];
    if (tag === Tag.Int32 && !(this.reading & Reading.BigintsOnly)) {
      this.#at = at + Layout.CellWords;
      return words[at + 1];
    }
    if (tag === Tag.Real) {
      this.#at = at + 2 * Layout.CellWords;
      return doubles[(at >> 1) + 1];
    }
    return this.#otherValue(tag);
  }

  /** What `value` does for an integer. It is small enough for V8 to inline it anywhere. */
  integer(): number | bigint {
    const at = this.#at;
    if (words[at] !== Tag.Int32 || this.reading & Reading.BigintsOnly)
      return this.value() as number | bigint;
    this.#at = at + Layout.CellWords;
    return words[at + 1];
  }

  /** Every value that is left in the message. */
  remaining(): SqlValue[] {
    const values: SqlValue[] = [];
    while (!this.atEnd) values.push(this.value());
    return values;
  }

  /** A row in which some columns have no value, or undefined if it has no columns. */
  sparseRow(): SparseRow | undefined {
    const length = this.int32();
    if (length === 0) return undefined;
    return Array.from({ length }, () => (this.flag() ? this.value() : undefined));
  }

  /** Reads `count` values into `target`, from index `start` on. */
  valuesInto(target: unknown[], start: number, count: number): void {
    const end = start + count;
    let index = start;
    if (!(this.reading & Reading.BigintsOnly)) {
      // A run of small integers needs no call and no store to `#at`.
      let at = this.#at;
      for (; index < end && words[at] === Tag.Int32; at += Layout.CellWords) {
        target[index++] = words[at + 1];
      }
      this.#at = at;
    }
    while (index < end) target[index++] = this.value();
  }

  /** Reads the first of `count` values, and passes over the rest. */
  firstValue(count: number): SqlValue {
    const value = this.value();
    for (let left = count - 1; left > 0; left--) {
      if (words[this.#at] === Tag.Malformed) this.#at += Layout.CellWords;
      const tag = words[this.#at];
      const payload = this.int32();
      if (tag === Tag.Real || tag === Tag.Int53 || tag === Tag.Int64) this.#skip(8);
      else if (tag === Tag.Ascii || tag === Tag.Blob) this.#skip(payload);
      else if (tag === Tag.Utf16) this.#skip(payload * 2);
      else if (tag === Tag.AttachedText || tag === Tag.AttachedValue) this.#attached(payload);
    }
    return value;
  }

  #accept(sideData: NonNullable<SideData>): void {
    if (typeof sideData === 'string') {
      this.#ascii = sideData;
      const isWindow = sideData.length === words[1];
      this.#asciiStart = 0;
      this.#asciiEnd = isWindow ? sideData.length : ONLY_TEXT;
    } else {
      this.#attachments = sideData;
    }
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
        const value = doubles[this.#skip(8) >> 3];
        return this.reading & Reading.BigintsOnly ? BigInt(value) : value;
      }
      case Tag.Int64: {
        const value = bigints[this.#skip(8) >> 3];
        if (this.reading & Reading.RefusesBigints) throw outOfRange(value);
        return this.reading & Reading.RoundsIntegers ? Number(value) : value;
      }
      case Tag.Malformed:
        return this.#malformedText();
      default: {
        const value = this.#attached(payload) as SqlValue;
        return this.reading & Reading.PlainBytes && Buffer.isBuffer(value)
          ? (plainBytesOf(value) as Buffer)
          : value;
      }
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
    if (this.#asciiEnd === ONLY_TEXT) return this.#ascii;
    const end = start + size;
    if (end > this.#asciiEnd) {
      if (size > Limit.CutBytes) return bytes.latin1Slice(start, end);
      this.#asciiStart = start;
      this.#asciiEnd = Math.min(start + Layout.WindowBytes, words[1]);
      this.#ascii = bytes.latin1Slice(start, this.#asciiEnd);
    }
    return this.#ascii.substring(start - this.#asciiStart, end - this.#asciiStart);
  }

  #utf16Text(size: number): string {
    const start = this.#skip(size);
    const end = start + size;
    if (end > this.#utf16End) {
      if (size > Limit.CutBytes) return bytes.ucs2Slice(start, end);
      this.#utf16Start = start;
      this.#utf16End = Math.min(start + Layout.WindowBytes, words[1]);
      this.#utf16 = bytes.ucs2Slice(start, this.#utf16End);
    }
    return this.#utf16.substring((start - this.#utf16Start) >> 1, (end - this.#utf16Start) >> 1);
  }

  #malformedText(): string {
    const text = this.text();
    if (!(this.reading & Reading.StrictText)) return text;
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
    const blob =
      this.reading & Reading.PlainBytes ? (new Uint8Array(size) as Buffer) : allocUnsafeSlow(size);
    if (size > Limit.LoopedBlobBytes) {
      blob.set(new Uint8Array(memory, start, size));
    } else {
      for (let i = 0; i < size; i++) blob[i] = bytes[start + i];
    }
    return blob;
  }
}
