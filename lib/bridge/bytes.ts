// Reads views through the built-in getters. A subclass's own could lie about the size, or re-enter
// the driver while a message is half written.

import { invalidArgument } from '../errors.js';

function getters(prototype: object) {
  const getter = (key: string) =>
    Object.getOwnPropertyDescriptor(prototype, key)?.get as () => never;
  return { buffer: getter('buffer'), offset: getter('byteOffset'), length: getter('byteLength') };
}

const typedArrayPrototype: object = Object.getPrototypeOf(Uint8Array.prototype);
const ofTypedArray = getters(typedArrayPrototype);
const ofDataView = getters(DataView.prototype);
const typeName = Object.getOwnPropertyDescriptor(typedArrayPrototype, Symbol.toStringTag)
  ?.get as () => string | undefined;

/** The memory of any view as bytes, without a copy. */
export function bytesOf(view: ArrayBufferView): Uint8Array {
  const type = typeName.call(view);
  if (type === 'Uint8Array') return view as Uint8Array;
  const { buffer, offset, length } = type === undefined ? ofDataView : ofTypedArray;
  return new Uint8Array(buffer.call(view), offset.call(view), length.call(view));
}

/** An argument that has to be binary data. */
export function expectBytes(value: unknown, what: string): Uint8Array {
  if (ArrayBuffer.isView(value)) return bytesOf(value);
  throw invalidArgument(`Expected ${what} to be a Buffer or another view of memory`);
}

export function sizeOf(bytes: Uint8Array): number {
  return ofTypedArray.length.call(bytes);
}

/** A plain `Uint8Array` on a buffer's memory, without Buffer's methods. */
export const plainBytesOf = ({ buffer, byteOffset, length }: Uint8Array): Uint8Array =>
  new Uint8Array(buffer, byteOffset, length);
