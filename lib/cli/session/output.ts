import { closeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { cannot, Unwinding } from '../failures.js';
import { printable } from '../format/printable.js';
import type { Sink } from '../format/style.js';
import type { StatusLine } from '../shared/status-line.js';
import type { Descriptor } from './descriptor.js';

const BUFFER_CHARACTERS = 1 << 15;

/** Everything printed passes through here, so no command can forget to protect a terminal. */
export class Output implements Sink {
  readonly terminal: boolean;
  #held = '';

  constructor(
    readonly name: string,
    readonly descriptor: Descriptor,
    readonly statusLine: StatusLine,
  ) {
    this.terminal = isatty(descriptor.fd);
  }

  write(data: string | Buffer): void {
    if (typeof data === 'string' || this.terminal) {
      this.#held += data;
      if (this.#held.length >= BUFFER_CHARACTERS) this.flush();
    } else {
      this.flush();
      this.#send(data);
    }
  }

  flush(): void {
    const text = this.#held;
    if (text === '') return;
    this.#held = '';
    if (!this.terminal) return this.#send(text);
    this.statusLine.makeWay(() => this.#send(printable(text)), text.endsWith('\n'));
  }

  close(): void {
    try {
      this.flush();
    } finally {
      closeSync(this.descriptor.fd);
    }
  }

  #send(data: string | Buffer): void {
    try {
      this.descriptor.write(data);
    } catch (error) {
      throw error instanceof Unwinding ? error : cannot('write to', this.name, error);
    }
  }
}
