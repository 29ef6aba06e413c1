import type Forklite from '../../index.js';
import { messageOf, propertyOf, Unwinding } from '../failures.js';
import { planText } from '../format/plan.js';
import { printable } from '../format/printable.js';
import { PRINTERS } from '../format/printers.js';
import type { Printer, Row } from '../format/style.js';
import { widthOf } from '../format/width.js';
import { type Binding, bindingOf } from './parameters.js';
import type { Session } from './session.js';

const BETWEEN_STATEMENTS = /(?:[\s;]+|--[^\n]*|\/\*[\s\S]*?\*\/)*/y;
const EXPLAIN = /^explain\b(\s+query\s+plan\b)?/i;
const ATTACHING = /^(at|de)tach\b/i;
const EXCERPT_REACH = 40;
const ROLLED_BACK = 'SQLite has rolled the whole transaction back.';
const LINE_END = /\r\n?|\n/;
/** SQLite words an unknown name in this way if it stands in double quotes. */
const DOUBLE_QUOTED = /^no such column: ".*should this be a string literal in single-quotes\?$/s;
const ALLOWING_DOUBLE_QUOTES = 'To allow strings in double quotes, run .dbconfig dqs_dml on';

/** A failure, placed in the text that was run. */
export class StatementError extends Error {
  /** How many lines of that text come before it. */
  readonly lineOffset: number;

  constructor(cause: unknown, script: string, start: number, remark: string) {
    const offset = propertyOf(cause, 'offset');
    // The offset may be into other SQL, such as a query that a user's function has made.
    const exact =
      typeof offset === 'number' && script.startsWith(`${propertyOf(cause, 'sql')}`, start);
    const position = exact ? start + offset : start;
    const message = messageOf(cause);
    const advice = DOUBLE_QUOTED.test(message) ? `\n${ALLOWING_DOUBLE_QUOTES}` : '';
    super(message + (exact ? excerpt(script, position) : '') + advice + remark, { cause });
    this.lineOffset = script.slice(0, position).split(LINE_END).length - 1;
  }
}

function excerpt(script: string, position: number): string {
  const shown = (text = '') => printable(text.replaceAll('\t', ' '));
  const from = Math.max(0, position - EXCERPT_REACH);
  const before = shown(script.slice(from, position).split(LINE_END).at(-1));
  const after = shown(script.slice(position, position + EXCERPT_REACH).split(LINE_END)[0]);
  return `\n  ${before}${after}\n  ${' '.repeat(widthOf(before))}^`;
}

/** Runs statements and prints their rows, up to the first that fails. */
export function runSql(script: string, session: Session): void {
  const { db, cancellation } = session;
  const stopTimer = session.timer ? startTimer() : undefined;
  let start = 0;
  let inTransaction = db.inTransaction;
  const advance = (length: number) => {
    BETWEEN_STATEMENTS.lastIndex = start + length;
    BETWEEN_STATEMENTS.test(script);
    start = BETWEEN_STATEMENTS.lastIndex;
    inTransaction = db.inTransaction;
  };
  try {
    advance(0);
    for (const statement of db.statements(script)) {
      cancellation.check();
      execute(statement, session);
      advance(statement.source.length);
    }
  } catch (error) {
    const lost = inTransaction && !db.inTransaction;
    if (lost && cancellation.requested) session.warn(ROLLED_BACK);
    if (error instanceof Unwinding) throw error;
    throw new StatementError(error, script, start, lost ? `\n${ROLLED_BACK}` : '');
  }
  if (stopTimer) session.tell(stopTimer());
  if (session.changes) {
    session.output.write(`changes: ${db.changes}   total_changes: ${db.totalChanges}\n`);
  }
}

function execute(statement: Forklite.Statement, session: Session): void {
  const { db, output } = session;
  const binding = bindingOf(db, statement);
  const [explain, queryPlan] = EXPLAIN.exec(statement.source) ?? [''];
  if (queryPlan || (session.eqp && !explain)) {
    output.write(planText(db.queryPlan(statement.source.slice(explain.length), ...binding.args)));
    if (queryPlan) return;
  }
  if (statement.reader) printRows(binding, statement, session);
  else binding.statement.run(...binding.args);
  if (ATTACHING.test(statement.source)) session.ownFiles.update(db);
}

/** @param typed The statement as the user wrote it, which names the columns. */
function printRows(
  { statement, args }: Binding,
  typed: Forklite.Statement,
  session: Session,
): void {
  const { style, output, cancellation } = session;
  let printer: Printer | undefined;
  try {
    for (const row of statement
      .raw()
      .safeIntegers()
      .iterate(...args)) {
      cancellation.check();
      // Only now are the names sure: the first step recompiles after a change of schema.
      printer ??= PRINTERS[style.mode](namesOf(typed), style, output);
      printer.row(row as Row);
      if (output.terminal) output.flush();
    }
  } finally {
    // The rows before an error are shown, but nobody wants another page after Ctrl-C.
    const remark = cancellation.requested ? undefined : printer?.end?.();
    if (remark !== undefined) session.warn(remark);
  }
}

const namesOf = (statement: Forklite.Statement) => statement.columns().map(({ name }) => name);

function startTimer(): () => string {
  const start = performance.now();
  const usage = process.cpuUsage();
  return () => {
    const real = ((performance.now() - start) / 1e3).toFixed(3);
    const { user, system } = process.cpuUsage(usage);
    return `Run Time: real ${real} user ${(user / 1e6).toFixed(6)} sys ${(system / 1e6).toFixed(6)}`;
  };
}
