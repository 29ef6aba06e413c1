import {
  appendFileSync,
  fchmodSync,
  fstatSync,
  ftruncateSync,
  openSync,
  readFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { cannot } from '../failures.js';

export const HISTORY_SIZE = 1000;
/** Queries hold passwords and other people's data. */
const PRIVATE = 0o600;

/** The lines entered at the prompt. Each is appended at once, so shells can share the file. */
export class History {
  /** Newest first, as readline has them. */
  readonly lines: string[] = [];
  readonly #file = process.env.FORKLITE_HISTORY ?? join(homedir(), '.forklite_history');
  #fd: number | undefined;
  #last: string | undefined;

  constructor(readonly warn: (text: string) => void) {
    if (this.#file !== '') this.#attempt(() => this.#load());
  }

  add(line: string): void {
    const fd = this.#fd;
    if (fd === undefined || line.trim() === '' || line === this.#last) return;
    this.#last = line;
    this.#attempt(() => appendFileSync(fd, `${line}\n`));
  }

  #load(): void {
    const fd = openSync(this.#file, 'a+', PRIVATE);
    // /dev/null is a usual way to keep no history, and its mode is not ours to change.
    if (!fstatSync(fd).isFile()) return;
    fchmodSync(fd, PRIVATE);
    const all = readFileSync(fd, 'utf8').split('\n').filter(Boolean);
    const kept = all.slice(-HISTORY_SIZE);
    if (all.length > 2 * HISTORY_SIZE) {
      ftruncateSync(fd);
      appendFileSync(fd, `${kept.join('\n')}\n`);
    }
    this.#fd = fd;
    this.#last = kept.at(-1);
    this.lines.push(...kept.reverse());
  }

  #attempt(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#fd = undefined;
      this.warn(`Warning: ${cannot('keep history in', this.#file, error).message}`);
    }
  }
}
