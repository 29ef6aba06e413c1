// The layout of the value buffer. native/engine/values/value_format.h describes it.
import type { Buffer } from 'node:buffer';
import { Layout } from './protocol.js';

/**
 * The one buffer of this thread. The reader and the writer keep their views of it in module
 * constants, for which V8 compiles the address and the length into the code.
 */
export const memory = new ArrayBuffer(Layout.BufferBytes);

/** The values that travel beside a message because they are too large for it. */
export type Attachments = unknown[] | undefined;

/**
 * What travels beside a message: its attachments, or else a string. From the engine, that string is
 * the message as Latin-1, or just its text if it has only one. To the engine, it is the message's texts joined together, and with
 * attachments it comes first among them.
 */
export type SideData = Attachments | string;

/** A `Buffer` with the methods underneath `toString`, which skip its checks. */
export interface RawBuffer extends Buffer {
  latin1Slice(start: number, end: number): string;
  ucs2Slice(start: number, end: number): string;
}
