import { Database } from '../../api.js';
import { LineScanner } from '../../sql/line-scanner.js';
import type { ScriptLine } from '../../sql/script-lines.js';

/**
 * Gathers lines until they end with a whole statement. `complete` reads all of them each time, so
 * this follows quotes and comments itself, to ask only after a semicolon that counts.
 */
export class PendingSql {
  text = '';
  readonly #scanner = new LineScanner();
  /** What stands for the ending of the last line, if another follows. */
  #lineBreak = '';

  /** Whether it holds nothing but blanks and finished comments. */
  get blank(): boolean {
    return this.#scanner.last === undefined && this.#closed;
  }

  get complete(): boolean {
    return this.#scanner.last === ';' && this.#closed && Database.complete(this.text);
  }

  get #closed(): boolean {
    const { closer } = this.#scanner;
    return closer === undefined || closer === '\n';
  }

  /** @param keepsCr Whether a CR stays one outside quotes too, where it then ends no comment. */
  add({ text, ending }: ScriptLine, keepsCr: boolean): void {
    const added = this.#lineBreak + text;
    this.text += added;
    this.#scanner.scan(added);
    this.#lineBreak = ending === '\r' && (keepsCr || this.#scanner.quoting) ? '\r' : '\n';
  }
}
