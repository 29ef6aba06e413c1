import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import process from 'node:process';
import { bundledAddonPath } from '../../bridge/addon.js';
import { SqliteError } from '../../errors.js';
import { now } from '../../runtime/clock.js';
import { sleep } from '../../runtime/timers.js';
import { bundledWriter } from './bundled-writer.js';
import { withoutDebugger } from './node-options.js';
import { errorOf } from './protocol.js';
import { readFrom } from './read-from.js';
import type { Rendezvous } from './rendezvous.js';

/** How long it may take for a writer to answer, besides its wait for a lock. */
export const ANSWER_TIMEOUT_MS = 15_000;
const RETRY_MS = 10;

export const noWriterError = (reason: string): SqliteError =>
  new SqliteError(`The store has no writer process: ${reason}`, 'FORKLITE_NO_WRITER');

function commandLine(...args: string[]): string[] {
  const addon = bundledAddonPath();
  if (addon === undefined) return [join(__dirname, 'main.js'), ...args];
  const program = bundledWriter();
  if (program !== undefined) return [program, ...args, addon];
  throw noWriterError('the bundler left out its program. Mark forklite as external');
}

/** A process that tries to become the writer. One that finds the place taken just exits. */
class Candidate {
  running = true;
  failure: Error | undefined = undefined;
  readonly #child: ChildProcess;

  constructor({ filename, inode }: Rendezvous, timeout: number) {
    // It is no cluster worker, and the debugger's port is taken.
    const { NODE_UNIQUE_ID: _, NODE_OPTIONS = '', ...env } = process.env;
    // Detached, so that Ctrl-C leaves it to finish the writes of clients that are shutting down.
    this.#child = spawn(process.execPath, commandLine(filename, inode, `${timeout}`), {
      env: {
        ...env,
        NODE_OPTIONS: withoutDebugger(NODE_OPTIONS),
        ELECTRON_RUN_AS_NODE: '1',
      },
      detached: true,
      stdio: ['ignore', 'pipe', 'ignore'],
      windowsHide: true,
    });
    let report = '';
    const { pid, stdout } = this.#child;
    // The 'error' event has the reason, but it waits for `process.nextTick`.
    if (pid === undefined) this.failure = noWriterError(`${process.execPath} could not be run`);
    else if (stdout !== null) {
      readFrom(stdout, (chunk) => {
        report += chunk;
      });
    }
    this.#child.on('error', ({ message }) => {
      this.failure = noWriterError(message);
    });
    this.#child.on('close', (status) => {
      this.running = false;
      if (status === 0 || status === null) return;
      const refusal = /\{"name":.*\}$/.exec(report);
      this.failure ??= refusal
        ? errorOf(JSON.parse(refusal[0]))
        : noWriterError(`it exited with status ${status}`);
    });
  }

  letGo(): void {
    this.#child.stdout?.destroy();
    this.#child.unref();
  }
}

/** Connects to the writer, and starts one if there is none. */
export async function reachWriter(rendezvous: Rendezvous, timeout: number): Promise<Socket> {
  const deadline = now() + ANSWER_TIMEOUT_MS + timeout;
  let candidate: Candidate | undefined;
  try {
    for (;;) {
      const socket = await rendezvous.connect();
      if (socket !== undefined) return socket;
      if (candidate?.failure !== undefined) throw candidate.failure;
      if (now() > deadline) throw noWriterError('none has answered in time');
      rendezvous.requireSameFile();
      if (!candidate?.running) candidate = new Candidate(rendezvous, timeout);
      await sleep(RETRY_MS);
    }
  } finally {
    candidate?.letGo();
  }
}
