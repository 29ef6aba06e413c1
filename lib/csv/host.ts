// Answers the questions of native/engine/data/csv_host.h.
import { MAX_INT32 } from '../arguments.js';
import { plainBytesOf, sizeOf } from '../bridge/bytes.js';
import type { Port } from '../bridge/port.js';
import { CsvQuestion } from '../bridge/protocol.js';
import { Reading } from '../bridge/values.js';
import { typeError } from '../errors.js';
import type { Callbacks } from '../extend/callbacks.js';
import { findEncoding, linesToUtf8 } from './encodings.js';

/** Those that are being imported, with the size that they had at the start. */
const buffers = new Map<number, { bytes: Uint8Array; size: number }>();
let lastBuffer = 0;

/** Lets the engine read these bytes, under the number that this returns. */
export function lendBuffer(bytes: Uint8Array): number {
  lastBuffer = (lastBuffer % MAX_INT32) + 1;
  buffers.set(lastBuffer, { bytes, size: sizeOf(bytes) });
  return lastBuffer;
}

export function takeBackBuffer(number: number): void {
  buffers.delete(number);
}

function pieceOf(number: number, position: number, count: number): Uint8Array {
  const lent = buffers.get(number);
  if (lent === undefined || sizeOf(lent.bytes) !== lent.size) {
    throw typeError('FORKLITE_MISUSE', 'The buffer was resized or transferred during importCsv()');
  }
  if (position >= lent.size) return new Uint8Array();
  return plainBytesOf(lent.bytes).subarray(position, position + count);
}

function answer(port: Port, question: CsvQuestion): void {
  const { reader } = port;
  reader.reading = Reading.RoundsIntegers;
  if (question === CsvQuestion.FindEncoding) {
    const name = findEncoding(reader.text());
    port.answer().text(name ?? '');
    return;
  }
  const bytes =
    question === CsvQuestion.Decode
      ? linesToUtf8(reader.text(), reader.value() as Uint8Array)
      : pieceOf(reader.int32(), reader.value() as number, reader.int32());
  port.answer().blob(bytes);
}

export function answerCsvQuestions(port: Port, callbacks: Callbacks): void {
  callbacks.onCsv ??= (question) => answer(port, question);
}
