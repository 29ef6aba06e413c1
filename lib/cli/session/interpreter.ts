import type { ScriptLine } from '../../sql/script-lines.js';
import type { Origin } from '../commands/command.js';
import { runCommand } from '../commands/index.js';
import { DUMP_START } from '../dump/dump.js';
import { Bailed, messageOf, Unwinding } from '../failures.js';
import { PendingSql } from './pending-sql.js';
import type { Session } from './session.js';
import { runSql, StatementError } from './statements.js';

/** Turns the lines of one source into statements and dot commands, and runs them. */
export class Interpreter {
  #pending = new PendingSql();
  #line = 0;
  #firstLine = 0;
  #unreadable: { line: number; problem: string } | undefined;
  /** A dump has its definitions as they are stored, and a CR in one has never ended a comment. */
  #inDump = false;

  constructor(
    readonly session: Session,
    readonly origin: Origin = {},
  ) {}

  get continuing(): boolean {
    return !this.#pending.blank;
  }

  async runAll(lines: Iterable<ScriptLine>): Promise<void> {
    for (const line of lines) await this.feed(line);
    await this.finish();
  }

  async feed(line: ScriptLine): Promise<void> {
    const { text, ending, problem } = line;
    this.#line++;
    const starting = !this.continuing;
    if (starting) {
      this.discard();
      this.#firstLine = this.#line;
      if (/^\ufeff?#/.test(text)) return;
      this.#inDump ||= text === DUMP_START && ending !== '\r';
    }
    if (problem) this.#unreadable ??= { line: this.#line, problem };
    if (starting && /^\s*\./.test(text)) {
      const read = (lines: Iterable<ScriptLine>, origin: Origin) =>
        new Interpreter(this.session, { ...this.origin, ...origin }).runAll(lines);
      return this.#attempt(() => runCommand(text, this.session, read));
    }
    this.#pending.add(line, this.#inDump);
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
    this.#unreadable = undefined;
  }

  async #attempt(work: () => void | Promise<void>): Promise<void> {
    const { session } = this;
    session.cancellation.check();
    // Running it would store U+FFFD in the place of the user's bytes.
    if (this.#unreadable !== undefined) {
      const { line, problem } = this.#unreadable;
      return this.#fail(line, `the line ${problem}. Save the script as UTF-8`);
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
