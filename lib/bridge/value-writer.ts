import { bytesOf, sizeOf } from './bytes.js';
import { type Attachments, memory, type SideData } from './format.js';
import { Layout, Tag } from './protocol.js';
import { MAX_VALUE_BYTES, Refusal, type ValueRules } from './values.js';

const words = new Int32Array(memory);
const doubles = new Float64Array(memory);
const bigints = new BigInt64Array(memory);
const units = new Uint16Array(memory);
const bytes = new Uint8Array(memory);

export const enum Limit {
  /** Up to this length a loop beats having the engine copy the string. */
  LoopedUnits = 8,
  /** Joining copies a string once more, so a long one goes by itself. */
  JoinedUnits = 2048,
  /** A longer blob is read where it lies. */
  InlineBlobBytes = 4096,
}

/**
 * Writes messages for the engine. It runs no user code, so nothing can re-enter the driver between
 * `begin` and `finish`: callers gather their values first.
 */
export class ValueWriter {
  /** Where the next cell goes, in words. Only an unrolled writer may move it from outside. */
  at = 0;
  #attachments: Attachments = undefined;
  #joined = '';

  /** The size of the message so far, with its joined text, in bytes. */
  get size(): number {
    return this.at * 4 + this.#joined.length;
  }

  begin(head: number): this {
    words[0] = head;
    this.at = Layout.CellWords;
    // A message that was given up may have left these behind.
    if (this.#attachments !== undefined) this.#attachments = undefined;
    if (this.#joined !== '') this.#joined = '';
    return this;
  }

  finish(): SideData {
    words[1] = this.at * 4;
    const attachments = this.#attachments;
    if (attachments === undefined) return this.#joined;
    this.#attachments = undefined;
    attachments[0] = this.#joined;
    return attachments;
  }

  int32(value: number): this {
    this.#cell(Tag.Int32, value);
    return this;
  }

  real(value: number): this {
    this.#cell(Tag.Real, 0);
    doubles[this.at >> 1] = value;
    this.at += Layout.CellWords;
    return this;
  }

  flag(value: boolean): this {
    return this.int32(value ? 1 : 0);
  }

  /** Leaves room for an int32 that is known only later, and returns its position for `patch`. */
  reserve(): number {
    return this.int32(0).at - 1;
  }

  patch(position: number, value: number): void {
    words[position] = value;
  }

  text(value: string): this {
    const length = value.length;
    const start = this.at + Layout.CellWords;
    if (length > Limit.JoinedUnits) return this.#attach(Tag.AttachedText, value);
    if (length > Limit.LoopedUnits || start * 4 > Layout.InlineZoneBytes) {
      this.#cell(Tag.JoinedText, length);
      this.join(value);
      return this;
    }
    for (let i = 0, to = start * 2; i < length; i++, to++) units[to] = value.charCodeAt(i);
    this.#cell(Tag.Utf16, length);
    this.at = start + ((length + 3) >> 2) * Layout.CellWords;
    return this;
  }

  /** Adds the text for a cell that has the tag JoinedText. */
  join(text: string): void {
    this.#joined += text;
  }

  blob(value: Uint8Array): this {
    const size = sizeOf(value);
    const start = this.at + Layout.CellWords;
    if (size > Limit.InlineBlobBytes || start * 4 + size > Layout.InlineZoneBytes) {
      return this.#attach(Tag.AttachedValue, value);
    }
    // This throws for a detached view, which would otherwise pass for an empty blob.
    bytes.set(value, start * 4);
    this.#cell(Tag.Blob, size);
    this.at = start + ((size + 7) >> 3) * Layout.CellWords;
    return this;
  }

  /** Memory that the engine is to use where it lies. */
  shared(memory: Uint8Array): this {
    return this.#attach(Tag.AttachedValue, memory);
  }

  /** A parameter for `carray`, packed as native/engine/values/array_parameter.h describes. */
  array(packed: Uint8Array): this {
    this.#cell(Tag.Array, 0);
    return this.blob(packed);
  }

  /** Holds the place of a value that `value` refused. */
  refused(): void {
    this.#cell(Tag.Refused, 0);
  }

  /** Writes a user's value, or nothing if it is refused. */
  value(value: unknown, rules: ValueRules): Refusal {
    if (typeof value !== 'number') return this.#nonNumber(value, rules);
    // Unrolled writers pass few numbers on, so V8 would think a call here too rare to inline.
    const at = this.at;
    const isInteger = rules.wholeAsInteger && Number.isSafeInteger(value) && !Object.is(value, -0);
    if (isInteger && (value | 0) === value) {
      words[at] = Tag.Int32;
      words[at + 1] = value;
      this.at = at + Layout.CellWords;
    } else {
      words[at] = isInteger ? Tag.Int53 : Tag.Real;
      doubles[(at >> 1) + 1] = value;
      this.at = at + 2 * Layout.CellWords;
    }
    return Refusal.None;
  }

  #nonNumber(value: unknown, rules: ValueRules): Refusal {
    if (value === null || value === undefined) {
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
      bigints[this.at >> 1] = value;
      this.at += Layout.CellWords;
    } else if (ArrayBuffer.isView(value)) {
      const blob = bytesOf(value);
      if (sizeOf(blob) > MAX_VALUE_BYTES) return Refusal.Size;
      this.blob(blob);
    } else if (typeof value === 'boolean' && rules.booleans) {
      this.flag(value);
    } else {
      return Refusal.Type;
    }
    return Refusal.None;
  }

  #cell(tag: Tag, payload: number): void {
    const at = this.at;
    words[at] = tag;
    words[at + 1] = payload;
    this.at = at + Layout.CellWords;
  }

  #attach(tag: Tag, value: unknown): this {
    this.#attachments ??= [''];
    this.#cell(tag, this.#attachments.push(value) - 1);
    return this;
  }
}
