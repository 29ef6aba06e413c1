import type { Buffer } from 'node:buffer';
import type { Readable } from 'node:stream';

/**
 * Hands over what a socket or a pipe reads, and destroys it at its end, in place of any earlier call.
 *
 * A stream's 'data' and 'end' events wait for `process.nextTick`, which fake timers replace. Node
 * calls `push` as soon as it has read, and emits a socket's 'close' as soon as its handle has closed.
 * Call this before the event loop has had a turn in which to read.
 * @param onEnd Is called just before it is destroyed.
 */
export function readFrom(
  source: Readable,
  onData: (chunk: Buffer) => void,
  onEnd?: () => void,
): void {
  source.push = (chunk: Buffer | null) => {
    if (chunk !== null) onData(chunk);
    else {
      onEnd?.();
      source.destroy();
    }
    return true;
  };
}
