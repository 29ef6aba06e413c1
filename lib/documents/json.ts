// JSON.stringify would turn some values into others without a word. This refuses them.

import { Buffer } from 'node:buffer';
import { isDate } from 'node:util/types';
import { describe } from '../bridge/values.js';
import { rangeError, typeError } from '../errors.js';
import { storedKey } from './stored-keys.js';

export const MAX_DOCUMENT_BYTES: number = 16 * 1024 * 1024;
export const MAX_DEPTH = 200;

class Encoder {
  /** The objects that are being written, outermost first, and the keys that lead on from each. */
  readonly #open: object[] = [];
  readonly #keys: string[] = [];
  #units = 0;

  constructor(
    readonly subject: string,
    readonly depthAllowed: number,
  ) {}

  encode(given: unknown): string {
    const convertible = given as { toJSON?: () => unknown } | null | undefined;
    const value =
      typeof given === 'object' &&
      typeof convertible?.toJSON === 'function' &&
      !ArrayBuffer.isView(given)
        ? convertible.toJSON()
        : given;
    if (isDate(given) && value === null) throw this.#refusal('an invalid date');
    if (typeof value === 'object' && value !== null) return this.#container(value);
    if (typeof value === 'number' && !Number.isFinite(value)) throw this.#refusal(`${value}`);
    if (value !== null && !['string', 'number', 'boolean'].includes(typeof value)) {
      throw this.#refusal(describe(value));
    }
    return this.#counted(JSON.stringify(value));
  }

  #container(value: object): string {
    if (this.#open.includes(value)) throw this.#refusal('a reference to an object around it');
    if (this.#open.length >= this.depthAllowed) {
      throw rangeError(
        'FORKLITE_INVALID_VALUE',
        `${this.subject} is nested deeper than the limit of ${MAX_DEPTH} levels`,
      );
    }
    const isArray = Array.isArray(value);
    if (!isArray && Object.prototype.toString.call(value) !== '[object Object]') {
      throw this.#refusal(describe(value));
    }
    this.#open.push(value);
    const parts: string[] = [];
    for (const key of isArray ? value.keys() : Object.keys(value)) {
      const item = (value as Record<string | number, unknown>)[key];
      if (item === undefined && !isArray) continue;
      this.#keys.push(`${key}`);
      parts.push(
        isArray ? this.encode(item) : `${this.#counted(storedKey(`${key}`))}:${this.encode(item)}`,
      );
      this.#keys.pop();
    }
    this.#open.pop();
    this.#counted('{}');
    return isArray ? `[${parts.join()}]` : `{${parts.join()}}`;
  }

  /** Stops early, since one object can appear in a value any number of times. */
  #counted(text: string): string {
    this.#units += text.length;
    if (this.#units > MAX_DOCUMENT_BYTES) throw tooLarge(this.subject);
    return text;
  }

  #refusal(what: string): TypeError {
    const place =
      this.#keys.length === 0 ? 'is' : `has, at ${JSON.stringify(this.#keys.join('.'))},`;
    return typeError(
      'FORKLITE_INVALID_VALUE',
      `${this.subject} ${place} ${what}, which JSON cannot hold`,
    );
  }
}

export const tooLarge = (subject: string): RangeError =>
  rangeError(
    'FORKLITE_INVALID_VALUE',
    `${subject} is larger than the limit of ${MAX_DOCUMENT_BYTES} bytes of JSON`,
  );

/**
 * A property that is undefined is left out, and `toJSON` is followed, so a date becomes text.
 * @param subject Reads like "The document".
 * @param depth The levels above the place where the value is going.
 */
export function toJson(value: unknown, subject: string, depth = 0): string {
  const text = new Encoder(subject, MAX_DEPTH - depth).encode(value);
  if (text.length * 3 > MAX_DOCUMENT_BYTES && Buffer.byteLength(text) > MAX_DOCUMENT_BYTES) {
    throw tooLarge(subject);
  }
  return text;
}
