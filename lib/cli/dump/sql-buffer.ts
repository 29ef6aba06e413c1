import type Forklite from '../../index.js';
import { literalOf } from '../format/literal.js';
import { isPlainReal, NUMBER_BYTES, writeInteger, writeReal } from './numbers.js';

const CAPACITY = 1 << 16;
/** Up to this length a loop is faster than a call into Node. */
const SHORT = 48;
const [QUOTE, CR] = Buffer.from("'\r");
const HEX = Buffer.from('0123456789abcdef');
const NULL = Buffer.from('NULL');
const BLOB_START = Buffer.from("X'");

/**
 * Gathers SQL as bytes. Most of a dump's time would otherwise go to making a string for each value.
 * Values of the less common kinds are left to `literalOf`.
 */
export class SqlBuffer {
  /** How many bytes have been sent. */
  sent = 0;
  readonly #bytes = Buffer.allocUnsafe(CAPACITY);
  #size = 0;

  /** @param write Has to be done with the bytes when it returns. */
  constructor(readonly write: (bytes: Buffer) => void) {}

  flush(): void {
    const size = this.#size;
    this.#size = 0;
    if (size > 0) this.#send(this.#bytes.subarray(0, size));
  }

  byte(code: number): void {
    this.#reserve(1);
    this.#bytes[this.#size++] = code;
  }

  /** Adds UTF-8 as it is. */
  bytes(source: Buffer): void {
    const { length } = source;
    if (!this.#reserve(length)) return this.#send(source);
    const bytes = this.#bytes;
    const start = this.#size;
    if (length > SHORT) bytes.set(source, start);
    else for (let i = 0; i < length; i++) bytes[start + i] = source[i];
    this.#size = start + length;
  }

  /** Adds text as it is. */
  sql(text: string): void {
    if (this.#reserve(3 * text.length)) this.#size += this.#bytes.write(text, this.#size);
    else this.#send(Buffer.from(text));
  }

  literal(value: Forklite.SqlValue): void {
    if (typeof value === 'string') {
      if (value.length > SHORT || !this.#asciiText(value)) this.sql(literalOf(value));
    } else if (typeof value === 'bigint') {
      this.#reserve(NUMBER_BYTES);
      this.#size = writeInteger(this.#bytes, this.#size, value);
    } else if (typeof value === 'number') {
      if (!isPlainReal(value)) return this.sql(literalOf(value));
      this.#reserve(NUMBER_BYTES);
      this.#size = writeReal(this.#bytes, this.#size, value);
    } else if (value === null) this.bytes(NULL);
    else this.#blob(value);
  }

  #send(bytes: Buffer): void {
    this.write(bytes);
    this.sent += bytes.length;
  }

  /** Makes room, and returns whether there is enough. */
  #reserve(length: number): boolean {
    if (this.#size + length > CAPACITY) this.flush();
    return length <= CAPACITY;
  }

  /** Adds nothing, and returns false, unless the text is plain ASCII. */
  #asciiText(text: string): boolean {
    this.#reserve(2 * text.length + 2);
    const bytes = this.#bytes;
    let at = this.#size;
    bytes[at++] = QUOTE;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code > 0x7f || code === 0 || code === CR) return false;
      if (code === QUOTE) bytes[at++] = QUOTE;
      bytes[at++] = code;
    }
    bytes[at++] = QUOTE;
    this.#size = at;
    return true;
  }

  #blob(blob: Buffer): void {
    this.bytes(BLOB_START);
    if (blob.length <= SHORT) {
      this.#reserve(2 * blob.length);
      for (let i = 0; i < blob.length; i++) {
        this.#bytes[this.#size++] = HEX[blob[i] >> 4];
        this.#bytes[this.#size++] = HEX[blob[i] & 15];
      }
    } else {
      for (let at = 0; at < blob.length; at += CAPACITY / 2) {
        const hex = blob.toString('hex', at, at + CAPACITY / 2);
        this.#reserve(hex.length);
        this.#size += this.#bytes.write(hex, this.#size, 'latin1');
      }
    }
    this.byte(QUOTE);
  }
}
