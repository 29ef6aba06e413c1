import { readSync, writeSync } from 'node:fs';
import { Exit, propertyOf } from '../failures.js';
import type { Cancellation } from '../shared/cancellation.js';

/** What a calling shell reports of a program that SIGPIPE has ended. Node ignores that signal. */
const CLOSED_PIPE_STATUS = 141;
const CHUNK_BYTES = 1 << 16;
const LONGEST_NAP_MS = 20;
const NEVER_SET = new Int32Array(new SharedArrayBuffer(4));

/** Blocking reads and writes. A slow reader thus holds the query back, and nothing piles up. */
export class Descriptor {
  constructor(
    readonly fd: number,
    readonly cancellation?: Cancellation,
  ) {}

  /** All that can be read. Each chunk is overwritten by the next. */
  *chunks(): Generator<Buffer, void> {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    for (;;) {
      const size = this.#whenReady(() => readSync(this.fd, buffer));
      if (size === 0) return;
      yield buffer.subarray(0, size);
    }
  }

  write(data: string | Buffer): void {
    const bytes = typeof data === 'string' ? Buffer.from(data) : data;
    for (let done = 0; done < bytes.length; ) {
      done += this.#whenReady(() => writeSync(this.fd, bytes, done));
    }
  }

  /** Node makes pipes non-blocking, and has no way to wait for one but to try again. */
  #whenReady(transfer: () => number): number {
    for (let nap = 0.05; ; nap = Math.min(2 * nap, LONGEST_NAP_MS)) {
      try {
        return transfer();
      } catch (error) {
        const code = propertyOf(error, 'code');
        if (code === 'EPIPE' || code === 'ECONNRESET') throw new Exit(CLOSED_PIPE_STATUS);
        // Windows reports the end of a pipe as an error.
        if (code === 'EOF') return 0;
        if (code !== 'EAGAIN' && code !== 'EINTR') throw error;
      }
      this.cancellation?.check();
      Atomics.wait(NEVER_SET, 0, 0, nap);
    }
  }
}
