import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { Database } from '../../api.js';
import type Forklite from '../../index.js';
import type { Options } from '../options.js';
import { Cancellation } from '../shared/cancellation.js';
import type { Notice, Ready, Request, Setup } from '../shared/protocol.js';
import { Progress } from './progress.js';
import { unwindUserCode } from './unwind.js';

const INTERRUPT_EVERY_MS = 20;
/** How long a user's function gets to return by itself. */
const UNWIND_AFTER_MS = 300;

/** Ends by the signal itself, which is how a calling script learns that it should stop too. */
export function dieOfInterrupt(): void {
  process.removeAllListeners('SIGINT');
  process.kill(process.pid, 'SIGINT');
}

/** Starts the session's thread, gives it one request at a time, and stops what it is doing. */
export class Supervisor {
  /** The exit status. */
  readonly ended: Promise<number>;
  /** Like every answer, this is undefined if the session has ended instead. */
  readonly started: Promise<Ready | undefined>;

  readonly #cancellation = new Cancellation();
  readonly #progress = new Progress();
  readonly #worker: Worker;
  readonly #hasUserCode: boolean;
  #handle: Forklite.InterruptHandle | undefined;
  #answer: ((ready: Ready | undefined) => void) | undefined;
  #timers: NodeJS.Timeout[] = [];

  constructor(options: Options, interactive: boolean) {
    const workerData: Setup = {
      options,
      interactive,
      cancellation: this.#cancellation.memory,
      statusLine: this.#progress.line.memory,
    };
    this.#hasUserCode = options.functions.length > 0;
    this.#worker = new Worker(join(__dirname, '../session/thread.js'), { workerData });
    this.#worker.on('message', (message) => this.#receive(message));
    this.started = this.#expectAnswer();
    this.ended = new Promise((resolve, reject) => {
      this.#worker.on('error', reject).on('exit', (status) => {
        this.#settle(undefined);
        resolve(status);
      });
    });
  }

  get busy(): boolean {
    return this.#answer !== undefined;
  }

  ask(request: Request): Promise<Ready | undefined> {
    this.#cancellation.requested = false;
    this.#worker.postMessage(request);
    return this.#expectAnswer();
  }

  cancel(): void {
    if (!this.busy || this.#cancellation.requested) return;
    this.#cancellation.requested = true;
    // An interruption misses a statement that is just about to start, so it is repeated.
    this.#timers.push(setInterval(() => this.#interrupt(), INTERRUPT_EVERY_MS));
    if (this.#hasUserCode) this.#timers.push(setInterval(unwindUserCode, UNWIND_AFTER_MS));
  }

  /** Prints a line of its own, whatever the session has left on the terminal. */
  say(text: string): void {
    this.#progress.line.clear();
    process.stderr.write(`${text}\n`);
  }

  #interrupt(): void {
    if (this.#handle && !this.#cancellation.shielded) Database.interrupt(this.#handle);
  }

  #expectAnswer(): Promise<Ready | undefined> {
    this.#progress.start();
    return new Promise((resolve) => {
      this.#answer = resolve;
    });
  }

  #receive(message: Notice | Ready): void {
    if (message.kind === 'opened') this.#handle = message.handle;
    else if (message.kind === 'progress') this.#progress.text = message.text;
    else this.#settle(message);
  }

  #settle(ready: Ready | undefined): void {
    for (const timer of this.#timers.splice(0)) clearInterval(timer);
    this.#progress.stop();
    this.#answer?.(ready);
    this.#answer = undefined;
  }
}
