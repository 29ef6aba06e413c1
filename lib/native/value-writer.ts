import { bytesOf, sizeOf } from './bytes.js';
import { type Attachments, Layout, type RawBuffer, Tag } from './format.js';
import { MAX_VALUE_BYTES, Refusal, type ValueRules } from './values.js';

const enum Limit {
  /** Up to this length a loop beats the call into Node that copies a string. */
  LoopedUnits = 40,
  /** A longer blob is read where it lies. */
  InlineBlobBytes = 4096,
}

/**
 * Writes messages for the engine. It runs no user code, so nothing can re-enter the driver between
 * `begin` and `finish`: callers gather their values first.
 */
export class ValueWriter {
  readonly #words: Int32Array;
  readonly #doubles: Float64Array;
  readonly #bigints: BigInt64Array;
  readonly #units: Uint16Array;
  readonly #bytes: RawBuffer;
  #at = 0;
  #attachments: Attachments = undefined;

  constructor(memory: ArrayBuffer) {
    this.#words = new Int32Array(memory);
    this.#doubles = new Float64Array(memory);
    this.#bigints = new BigInt64Array(memory);
    this.#units = new Uint16Array(memory);
    this.#bytes = Buffer.from(memory) as RawBuffer;
  }

  /** The size of the message so far, in bytes. */
  get size(): number {
    return this.#at * 4;
  }

  begin(head: number): this {
    this.#words[0] = head;
    this.#at = Layout.CellWords;
    this.#attachments = undefined;
    return this;
  }

  finish(): Attachments {
    const attachments = this.#attachments;
    this.#words[1] = this.#at * 4;
    this.#attachments = undefined;
    return attachments;
  }

  /** Finishes a callback's answer, whose head tells whether it has attachments. */
  finishAnswer(): Attachments {
    this.#words[0] = this.#attachments === undefined ? 0 : 1;
    return this.finish();
  }

  int32(value: number): this {
    this.#cell(Tag.Int32, value);
    return this;
  }

  flag(value: boolean): this {
    return this.int32(value ? 1 : 0);
  }

  /** Leaves room for an int32 that is known only later, and returns its position for `patch`. */
  reserve(): number {
    return this.int32(0).#at - 1;
  }

  patch(position: number, value: number): void {
    this.#words[position] = value;
  }

  text(value: string): this {
    const length = value.length;
    const start = this.#at + Layout.CellWords;
    if (start * 4 + length * 2 > Layout.InlineZoneBytes) {
      return this.#attach(Tag.AttachedText, value);
    }
    if (length <= Limit.LoopedUnits) {
      const units = this.#units;
      for (let i = 0, to = start * 2; i < length; i++, to++) units[to] = value.charCodeAt(i);
    } else {
      this.#bytes.ucs2Write(value, start * 4, length * 2);
    }
    this.#cell(Tag.Utf16, length);
    this.#at = start + ((length + 3) >> 2) * Layout.CellWords;
    return this;
  }

  blob(value: Uint8Array): this {
    const size = sizeOf(value);
    const start = this.#at + Layout.CellWords;
    if (size > Limit.InlineBlobBytes || start * 4 + size > Layout.InlineZoneBytes) {
      return this.#attach(Tag.AttachedValue, value);
    }
    // This throws for a detached view, which would otherwise pass for an empty blob.
    this.#bytes.set(value, start * 4);
    this.#cell(Tag.Blob, size);
    this.#at = start + ((size + 7) >> 3) * Layout.CellWords;
    return this;
  }

  /** Holds the place of a value that `value` refused. */
  refused(): void {
    this.#cell(Tag.Refused, 0);
  }

  /** Writes a user's value, or nothing if it is refused. */
  value(value: unknown, rules: ValueRules): Refusal {
    if (typeof value === 'number') {
      if (rules.wholeAsInteger && Number.isSafeInteger(value) && !Object.is(value, -0)) {
        if ((value | 0) === value) this.#cell(Tag.Int32, value);
        else this.#double(Tag.Int53, value);
      } else {
        this.#double(Tag.Real, value);
      }
    } else if (value === null || value === undefined) {
      this.#cell(Tag.Null, 0);
    } else if (typeof value === 'string') {
      if (rules.strictText && !value.isWellFormed()) return Refusal.MalformedText;
      this.text(value);
    } else {
      return this.#otherValue(value, rules);
    }
    return Refusal.None;
  }

  #otherValue(value: unknown, rules: ValueRules): Refusal {
    if (typeof value === 'bigint') {
      if (BigInt.asIntN(64, value) !== value) return Refusal.Size;
      this.#cell(Tag.Int64, 0);
      this.#bigints[this.#at >> 1] = value;
      this.#at += Layout.CellWords;
    } else if (ArrayBuffer.isView(value)) {
      const bytes = bytesOf(value);
      if (sizeOf(bytes) > MAX_VALUE_BYTES) return Refusal.Size;
      this.blob(bytes);
    } else if (typeof value === 'boolean' && rules.booleans) {
      this.flag(value);
    } else {
      return Refusal.Type;
    }
    return Refusal.None;
  }

  #cell(tag: Tag, payload: number): void {
    const at = this.#at;
    this.#words[at] = tag;
    this.#words[at + 1] = payload;
    this.#at = at + Layout.CellWords;
  }

  #double(tag: Tag, value: number): void {
    const at = this.#at;
    this.#words[at] = tag;
    this.#doubles[(at >> 1) + 1] = value;
    this.#at = at + 2 * Layout.CellWords;
  }

  #attach(tag: Tag, value: unknown): this {
    this.#attachments ??= [];
    this.#cell(tag, this.#attachments.push(value) - 1);
    return this;
  }
}
