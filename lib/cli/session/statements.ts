import type Forklite from '../../index.js';
import { messageOf, propertyOf, Unwinding } from '../failures.js';
import { planText } from '../format/plan.js';
import { printable } from '../format/printable.js';
import { PRINTERS } from '../format/printers.js';
import type { Printer, Row } from '../format/style.js';
import { widthOf } from '../format/width.js';
import type { Session } from './session.js';

const BETWEEN_STATEMENTS = /(?:[\s;]+|--[^\n]*|\/\*[\s\S]*?\*\/)*/y;
const EXPLAIN = /^explain\b(\s+query\s+plan\b)?/i;
const EXCERPT_REACH = 40;
const ROLLED_BACK = 'SQLite has rolled the whole transaction back.';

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
    super(messageOf(cause) + (exact ? excerpt(script, position) : '') + remark, { cause });
    this.lineOffset = script.slice(0, position).split('\n').length - 1;
  }
}

function excerpt(script: string, position: number): string {
  const shown = (text = '') => printable(text.replaceAll('\t', ' '));
  const from = Math.max(0, position - EXCERPT_REACH);
  const before = shown(script.slice(from, position).split('\n').at(-1));
  const after = shown(script.slice(position, position + EXCERPT_REACH).split('\n')[0]);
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
}

function execute(statement: Forklite.Statement, session: Session): void {
  const { db, output } = session;
  const parameters = nullsFor(statement);
  const [explain, queryPlan] = EXPLAIN.exec(statement.source) ?? [''];
  if (queryPlan || (session.eqp && !explain)) {
    output.write(planText(db.queryPlan(statement.source.slice(explain.length), ...parameters)));
    if (queryPlan) return;
  }
  if (statement.reader) printRows(statement, parameters, session);
  else statement.run(...parameters);
}

/** The shell has no values to bind, and SQLite's rule for an unbound parameter is NULL. */
function nullsFor({ parameterNames: names }: Forklite.Statement): unknown[] {
  if (names.length === 0) return [];
  const named = names.filter((name) => name !== null);
  const anonymous = Array(names.length - named.length).fill(null);
  return [anonymous, Object.fromEntries(named.map((name) => [name.slice(1), null]))];
}

function printRows(statement: Forklite.Statement, parameters: unknown[], session: Session): void {
  const { style, output, cancellation } = session;
  let printer: Printer | undefined;
  try {
    for (const row of statement
      .raw()
      .safeIntegers()
      .iterate(...parameters)) {
      cancellation.check();
      // Only now are the names sure: the first step recompiles after a change of schema.
      printer ??= PRINTERS[style.mode](namesOf(statement), style, output);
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
