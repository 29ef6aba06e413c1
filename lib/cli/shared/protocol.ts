// What the two threads say to each other. What cannot wait for a message is in shared memory.
import type Forklite from '../../index.js';
import type { Options } from '../options.js';

export interface Setup {
  options: Options;
  interactive: boolean;
  cancellation: SharedArrayBuffer;
  statusLine: SharedArrayBuffer;
}

/** Sent only at a prompt, and answered by one `ready`. */
export type Request =
  | { kind: 'line'; text: string }
  /** Forget the unfinished statement. */
  | { kind: 'discard' }
  | { kind: 'listNames' }
  | { kind: 'end' };

export interface Ready {
  kind: 'ready';
  /** Whether a statement is unfinished. */
  continuing: boolean;
  /** What can be completed, in answer to `listNames`. */
  names?: string[];
}

export type Notice =
  { kind: 'opened'; handle: Forklite.InterruptHandle } | { kind: 'progress'; text: string };
