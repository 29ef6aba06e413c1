import { Buffer } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bytesOf, plainBytesOf } from '../bridge/bytes.js';
import { describe } from '../bridge/values.js';
import { invalidArgument } from '../errors.js';
import type { Limits } from '../pool/limits.js';
import type { Source } from './source.js';

const MEMORY_BYTES = 1024 * 1024;
const NAME = 'the stream';

/** The `return` of a Node stream's iterator would wait for the chunk that was asked for. */
function abandon(stream: AsyncIterable<unknown>, chunks: AsyncIterator<unknown>): void {
  (stream as { destroy?(): void }).destroy?.();
  Promise.resolve(chunks.return?.()).catch(() => {});
}

/** Keeps all that a stream gives: in memory up to a megabyte, and otherwise in a temporary file. */
export class Spool {
  /** Whether the stream has given strings, which are kept as UTF-8. */
  hadText = false;
  readonly #pending = Buffer.allocUnsafe(MEMORY_BYTES);
  #pendingBytes = 0;
  /** The first half of a character, with which the last string has ended. */
  #surrogate = '';
  #path: string | undefined = undefined;
  #file: FileHandle | undefined = undefined;

  /** @param admit Is called before each chunk, and throws if there is no use in going on. */
  async receive(
    stream: AsyncIterable<unknown>,
    limits: Limits | undefined,
    admit: () => unknown,
  ): Promise<Source> {
    const chunks = stream[Symbol.asyncIterator]();
    let abortion: { reason: unknown } | undefined;
    let stopWaiting: ((reason: unknown) => void) | undefined;
    const unwatch = limits?.watch((reason) => {
      abortion = { reason };
      stopWaiting?.(reason);
    });
    const next = () =>
      new Promise<IteratorResult<unknown>>((resolve, reject) => {
        stopWaiting = reject;
        // First of all, because only this makes a Node stream's errors ours to handle.
        Promise.resolve(chunks.next()).then(resolve, reject);
        if (abortion !== undefined) throw abortion.reason;
        Promise.resolve(admit()).catch(reject);
      });
    try {
      for (let chunk = await next(); !chunk.done; chunk = await next())
        await this.#add(this.#bytesOf(chunk.value));
    } catch (error) {
      abandon(stream, chunks);
      throw error;
    } finally {
      unwatch?.();
    }
    await this.#add(Buffer.from(this.#surrogate));
    if (this.#file === undefined)
      return { name: NAME, bytes: this.#pending.subarray(0, this.#pendingBytes) };
    await this.#flush();
    return { name: NAME, path: this.#path };
  }

  /** The outcome of the import is what matters, so this throws nothing. */
  async remove(): Promise<void> {
    await this.#file?.close().catch(() => {});
    if (this.#path !== undefined) await rm(this.#path, { force: true }).catch(() => {});
  }

  #bytesOf(chunk: unknown): Uint8Array {
    if (ArrayBuffer.isView(chunk)) return plainBytesOf(bytesOf(chunk));
    if (typeof chunk !== 'string')
      throw invalidArgument(`Expected the stream to give bytes or strings, not ${describe(chunk)}`);
    this.hadText = true;
    const text = this.#surrogate + chunk;
    this.#surrogate = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    return Buffer.from(text.slice(0, text.length - this.#surrogate.length));
  }

  async #add(bytes: Uint8Array): Promise<void> {
    for (let at = 0; at < bytes.length; ) {
      if (this.#pendingBytes === MEMORY_BYTES) await this.#flush();
      const part = bytes.subarray(at, at + MEMORY_BYTES - this.#pendingBytes);
      this.#pending.set(part, this.#pendingBytes);
      this.#pendingBytes += part.length;
      at += part.length;
    }
  }

  async #flush(): Promise<void> {
    if (this.#file === undefined) {
      const path = join(tmpdir(), `forklite-import-${randomUUID()}.csv`);
      this.#file = await open(path, 'ax', 0o600);
      this.#path = path;
    }
    await this.#file.appendFile(this.#pending.subarray(0, this.#pendingBytes));
    this.#pendingBytes = 0;
  }
}
