// What clients and the writer process say to each other: JSON, each message after its length.

import { Buffer } from 'node:buffer';
import type { Socket } from 'node:net';
import { type MisuseCode, rangeError, SqliteError, typeError } from '../../errors.js';
import type { Operation } from '../operations.js';
import type { Row } from '../steps.js';
import type { WriterSettings } from '../writer.js';
import { readFrom } from './read-from.js';

/** Processes of different releases can meet during a deployment, and those of two versions cannot talk. */
export const VERSION = 1;

/** The kinds of write that every writer knows. */
export const FIRST_KINDS: readonly Operation['kind'][] = [
  'save',
  'update',
  'delete',
  'index',
  'dropIndex',
  'indexText',
];

/** Those that this release's writer knows. A new kind needs no new version. */
export const KINDS: readonly Operation['kind'][] = [
  ...FIRST_KINDS,
  'upsert',
  'updateMany',
  'deleteMany',
  'batch',
];

/** A client's first message. The writer answers with a `Welcome`. */
export interface Hello extends Omit<WriterSettings, 'filename'> {
  readonly version: number;
  readonly client: string;
  readonly pid: number;
}

export interface Welcome {
  readonly version: number;
  /** A client sends no others. Without it, they are `FIRST_KINDS`. */
  readonly kinds?: readonly string[];
}

/** A client's later messages. */
export interface Writes {
  /** The client has the outcome of every write before this one, so their receipts can go. */
  readonly heardUpTo: number;
  readonly writes: readonly (readonly [serial: number, operation: Operation])[];
  /** True in the last. The writer then ends the connection. */
  readonly leaving?: boolean;
}

export interface Refusal {
  readonly name: string;
  readonly code: string;
  readonly message: string;
  /** Which write of a batch has failed. */
  readonly index?: number;
}

/** The writer's later messages are arrays of these, and so are its receipts. */
export type Outcome = readonly [serial: number, result: Row[] | Refusal];

export function refusalOf(error: unknown): Refusal {
  const { name = 'Error', code = 'SQLITE_ERROR', message = `${error}`, index } = Object(error);
  return { name, code, message, index };
}

export function errorOf(refusal: Refusal): Error {
  const { index } = refusal;
  return Object.assign(bareErrorOf(refusal), index === undefined ? {} : { index });
}

function bareErrorOf({ name, code, message }: Refusal): Error {
  if (name === 'TypeError') return typeError(code as MisuseCode, message);
  return name === 'RangeError'
    ? rangeError(code as MisuseCode, message)
    : new SqliteError(message, `${code}`);
}

/** The largest write, with every character of its JSON escaped once more, and some to spare. */
const MAX_MESSAGE_BYTES = 160 * 1024 * 1024;
const HEADER_BYTES = 4;

export function send(socket: Socket, json: string): void {
  const message = Buffer.allocUnsafe(HEADER_BYTES + Buffer.byteLength(json));
  message.writeUInt32BE(message.length - HEADER_BYTES);
  message.write(json, HEADER_BYTES);
  socket.write(message);
}

/**
 * Calls `onMessage` with each whole message. One that is too large or is not JSON, or an exception
 * from `onMessage`, goes to `onGarbage`, and nothing after it is read.
 * @param onEnd As for `readFrom`.
 */
export function receive(
  socket: Socket,
  onMessage: (message: unknown) => void,
  onGarbage: () => void,
  onEnd?: () => void,
): void {
  let chunks: Buffer[] = [];
  let held = 0;
  let needed = HEADER_BYTES;
  const onData = (chunk: Buffer) => {
    if (needed === Infinity) return;
    chunks.push(chunk);
    held += chunk.length;
    if (held < needed) return;
    let bytes = chunks.length === 1 ? chunk : Buffer.concat(chunks);
    try {
      for (;;) {
        needed = HEADER_BYTES + (bytes.length < HEADER_BYTES ? 0 : bytes.readUInt32BE());
        if (needed > MAX_MESSAGE_BYTES) throw new RangeError('The message is too large');
        if (bytes.length < needed) break;
        onMessage(JSON.parse(bytes.toString('utf8', HEADER_BYTES, needed)));
        bytes = bytes.subarray(needed);
      }
      [chunks, held] = [bytes.length === 0 ? [] : [bytes], bytes.length];
    } catch {
      [chunks, needed] = [[], Infinity];
      onGarbage();
    }
  };
  readFrom(socket, onData, onEnd);
}
