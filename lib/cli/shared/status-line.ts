import { writeSync } from 'node:fs';
import { isatty } from 'node:tty';

const LOCK = 0;
const STATE = 1;
const ERASE = '\r\x1b[K';

const enum State {
  Blank,
  Shown,
  /** Output has come since the last `show`, and is sign enough of progress. */
  AfterOutput,
  /** The cursor is in a line of output, which a status would overwrite. */
  MidLine,
}

/** The terminal's last line, where one thread shows progress while the other prints results. */
export class StatusLine {
  readonly #words: Int32Array;

  constructor(readonly memory = new SharedArrayBuffer(8)) {
    this.#words = new Int32Array(memory);
  }

  /** Never waits: the other thread may hold the terminal for as long as that is stopped. */
  show(text: string): void {
    if (!this.#tryLock()) return;
    try {
      const state = this.#words[STATE];
      if (state === State.MidLine) return;
      this.#words[STATE] = state === State.AfterOutput ? State.Blank : State.Shown;
      if (state !== State.AfterOutput) draw(ERASE + text);
    } finally {
      this.#unlock();
    }
  }

  /** Takes the status away, and keeps it away while `print` runs. */
  makeWay(print: () => void, endsLine = true): void {
    while (!this.#tryLock()) Atomics.wait(this.#words, LOCK, 1);
    try {
      if (this.#words[STATE] === State.Shown) draw(ERASE);
      this.#words[STATE] = endsLine ? State.AfterOutput : State.MidLine;
      print();
    } finally {
      this.#unlock();
    }
  }

  /**
   * Puts the cursor on an empty line, for a prompt or a message. This takes no lock, since the other
   * thread may have ended while it held that.
   */
  clear(): void {
    const state = Atomics.exchange(this.#words, STATE, State.AfterOutput);
    if (state === State.Shown) draw(ERASE);
    if (state === State.MidLine && isatty(2)) draw('\n');
  }

  #tryLock(): boolean {
    return Atomics.compareExchange(this.#words, LOCK, 0, 1) === 0;
  }

  #unlock(): void {
    Atomics.store(this.#words, LOCK, 0);
    Atomics.notify(this.#words, LOCK);
  }
}

function draw(text: string): void {
  try {
    writeSync(2, text);
  } catch {
    // A terminal that has gone away is no reason to stop the work.
  }
}
