import type { Buffer } from 'node:buffer';
import { Readable, Writable } from 'node:stream';
import { booleanOption, expectInteger, signalOption } from '../../arguments.js';
import { nextTurn } from '../../runtime/timers.js';

/** Options for a blob's streams, as for those of `node:fs`. */
export interface BlobStreamOptions {
  /** The offset of the first byte to read or write. Default: 0. */
  start?: number;
  /** For reading: the last byte, inclusive. */
  end?: number;
  /** For reading: the size of a chunk. Default: 64 KiB. */
  highWaterMark?: number;
  /** Close the handle when the stream ends or fails. Default: true. */
  autoClose?: boolean;
  /** Destroys the stream when it is aborted. */
  signal?: AbortSignal;
}

interface Bytes {
  readonly size: number;
  read(offset: number, length: number): Buffer;
  write(data: Uint8Array, offset: number): void;
  close(): void;
}

type Done = (error?: Error | null) => void;

/** Runs `action`, and reports what it threw or else `earlier`. */
function attempt(action: () => void, done: Done, earlier: Error | null = null): void {
  try {
    action();
  } catch (error) {
    done(earlier ?? (error as Error));
    return;
  }
  done(earlier);
}

function commonOptions(blob: Bytes, options: BlobStreamOptions) {
  const autoClose = booleanOption(options, 'autoClose', true);
  const close = () => (autoClose ? blob.close() : undefined);
  return {
    start: expectInteger(options.start ?? 0, 'the "start" option', 0, blob.size),
    close,
    forStream: {
      highWaterMark: expectInteger(
        options.highWaterMark ?? 64 * 1024,
        'the "highWaterMark" option',
        1,
      ),
      signal: signalOption(options),
      destroy: (error: Error | null, done: Done) => attempt(close, done, error),
    },
  };
}

// Both take a turn of the event loop for each chunk. Between synchronous ends, a stream would
// otherwise hold the thread until all was copied.

export function readStream(blob: Bytes, options: BlobStreamOptions): Readable {
  const { start, forStream } = commonOptions(blob, options);
  const { end = Number.POSITIVE_INFINITY } = options;
  if (end !== Number.POSITIVE_INFINITY)
    expectInteger(end, 'the "end" option', start, Number.MAX_SAFE_INTEGER);
  const stop = Math.min(end + 1, blob.size);
  let position = start;
  return new Readable({
    ...forStream,
    read(size) {
      nextTurn(() => {
        if (this.destroyed) return;
        let chunk: Buffer | null = null;
        try {
          if (position < stop) chunk = blob.read(position, Math.min(size, stop - position));
        } catch (error) {
          this.destroy(error as Error);
          return;
        }
        position += chunk?.length ?? 0;
        this.push(chunk);
      });
    },
  });
}

export function writeStream(blob: Bytes, options: BlobStreamOptions): Writable {
  const { start, close, forStream } = commonOptions(blob, options);
  let position = start;
  return new Writable({
    ...forStream,
    write(chunk: Buffer, _encoding, done) {
      attempt(
        () => blob.write(chunk, position),
        (error) => nextTurn(() => done(error)),
      );
      position += chunk.length;
    },
    final: (done) => attempt(close, done),
  });
}
