import { runCommand } from '../commands/index.js';
import { Bailed, messageOf, Unwinding } from '../failures.js';
import type { Line } from './lines.js';
import { PendingSql } from './pending-sql.js';
import type { Session } from './session.js';
import { runSql, StatementError } from './statements.js';

/** Where lines come from. */
export interface Origin {
  /** Says where a line is, for an error. At a prompt that is plain to see. */
  locate?(line: number): string;
  /** Whether an error ends the input, even without `.bail on`. */
  strict?: boolean;
}

/** Turns the lines of one source into statements and dot commands, and runs them. */
export class Interpreter {
  #pending = new PendingSql();
  #line = 0;
  #firstLine = 0;
  #malformedLine: number | undefined;

  constructor(
    readonly session: Session,
    readonly origin: Origin = {},
  ) {}

  get continuing(): boolean {
    return !this.#pending.blank;
  }

  async runAll(lines: Iterable<Line>): Promise<void> {
    for (const line of lines) await this.feed(line);
    await this.finish();
  }

  async feed({ text, malformed }: Line): Promise<void> {
    if (++this.#line === 1) text = text.replace(/^\ufeff/, '');
    const starting = !this.continuing;
    if (starting) {
      this.discard();
      this.#firstLine = this.#line;
      if (text.startsWith('#')) return;
    }
    if (malformed) this.#malformedLine ??= this.#line;
    if (starting && /^\s*\./.test(text)) {
      const read = (lines: Iterable<Line>, origin: Origin) =>
        new Interpreter(this.session, { ...this.origin, ...origin }).runAll(lines);
      return this.#attempt(() => runCommand(text, this.session, read));
    }
    this.#pending.add(text);
    if (this.#pending.complete) await this.finish();
  }

  /** Runs what is pending. The last statement of a source needs no semicolon. */
  async finish(): Promise<void> {
    if (!this.continuing) return;
    const { text } = this.#pending;
    this.#pending = new PendingSql();
    await this.#attempt(() => runSql(text, this.session));
  }

  discard(): void {
    this.#pending = new PendingSql();
    this.#malformedLine = undefined;
  }

  async #attempt(work: () => void | Promise<void>): Promise<void> {
    const { session } = this;
    session.cancellation.check();
    // Running it would store U+FFFD in the place of the user's bytes.
    if (this.#malformedLine !== undefined) {
      return this.#fail(
        this.#malformedLine,
        'the line is not valid UTF-8. Convert the input first',
      );
    }
    try {
      await session.perform(work);
    } catch (error) {
      if (error instanceof Unwinding) throw error;
      session.cancellation.check();
      const offset = error instanceof StatementError ? error.lineOffset : 0;
      this.#fail(this.#firstLine + offset, messageOf(error));
    }
  }

  #fail(line: number, message: string): void {
    const { locate, strict } = this.origin;
    this.session.fail(locate ? `Error at ${locate(line)}: ${message}` : `Error: ${message}`);
    if (strict || this.session.bail) throw new Bailed();
  }
}
