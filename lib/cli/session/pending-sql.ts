import { Database } from '../../api.js';

const CLOSERS: Record<string, string> = { "'": "'", '"': '"', '`': '`', '[': ']', '/*': '*/' };

/**
 * Gathers lines until they end with a whole statement. `complete` reads all of them each time, so
 * this follows quotes and comments itself, to ask only after a semicolon that counts.
 */
export class PendingSql {
  #lines: string[] = [];
  /** What would end the quotation or comment that is open. */
  #closer: string | undefined;
  /** The start of the last token, comments apart. */
  #last: string | undefined;

  /** Whether it holds nothing but blanks and finished comments. */
  get blank(): boolean {
    return this.#last === undefined && this.#closer === undefined;
  }

  get complete(): boolean {
    return this.#last === ';' && this.#closer === undefined && Database.complete(this.text);
  }

  get text(): string {
    return this.#lines.join('\n');
  }

  add(line: string): void {
    this.#lines.push(line);
    const token = /--|\/\*|\w+|\S/g;
    for (;;) {
      if (this.#closer !== undefined) {
        const end = line.indexOf(this.#closer, token.lastIndex);
        if (end === -1) return;
        token.lastIndex = end + this.#closer.length;
        this.#closer = undefined;
      }
      const found = token.exec(line)?.[0];
      if (found === undefined || found === '--') return;
      if (found !== '/*') this.#last = found;
      if (Object.hasOwn(CLOSERS, found)) this.#closer = CLOSERS[found];
    }
  }
}
