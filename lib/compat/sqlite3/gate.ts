import type { EarlierWork } from './neighbours.js';

type Request = readonly [send: () => void, earlier: EarlierWork | undefined];

/** The way to a connection's thread. While one request waits for other connections, so do the later ones. */
export class Gate {
  #held: Request[] = [];
  #endWait: (() => void) | undefined = undefined;
  #inTransaction = false;

  get inTransaction(): boolean {
    return this.#inTransaction;
  }

  /** A transaction waits for nobody, since the others may be waiting for its locks. */
  noteTransaction(isOpen: boolean): void {
    this.#inTransaction = isOpen;
    if (isOpen) this.#endWait?.();
  }

  pass(send: () => void, earlier?: EarlierWork): void {
    if (this.#endWait !== undefined) this.#held.push([send, earlier]);
    else if (this.#inTransaction || !earlier?.isWorthWaitingFor) send();
    else this.#endWait = earlier.wait(() => this.#reopen(send));
  }

  #reopen(first: () => void): void {
    const held = this.#held;
    [this.#held, this.#endWait] = [[], undefined];
    first();
    for (const [send, earlier] of held) this.pass(send, earlier);
  }
}
