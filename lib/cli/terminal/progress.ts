import { fstatSync } from 'node:fs';
import { StatusLine } from '../shared/status-line.js';

const QUIET_MS = 1000;
const REDRAW_MS = 200;

/** Shows on a terminal that long work is going on. */
export class Progress {
  readonly line = new StatusLine();
  /** How far the work has come, where the session can tell. */
  text = '';
  #timer: NodeJS.Timeout | undefined;

  start(): void {
    // The next program of a pipeline, such as a pager, may be using the same terminal.
    const output = fstatSync(1);
    if (output.isFIFO() || output.isSocket()) return;
    if (!process.stderr.isTTY || process.env.TERM === 'dumb') return;
    const start = performance.now();
    this.#timer = setInterval(() => {
      const elapsed = performance.now() - start;
      if (elapsed < QUIET_MS) return;
      const status = `${this.text || 'Running'} (${Math.floor(elapsed / 1000)} s, Ctrl-C cancels)`;
      // A status that wrapped could not be erased.
      this.line.show(status.slice(0, (process.stderr.columns || 80) - 1));
    }, REDRAW_MS);
  }

  stop(): void {
    clearInterval(this.#timer);
    this.line.clear();
  }
}
