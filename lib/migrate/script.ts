// The statements of a step that is SQL, and errors that say where in it they arose.
import { SqliteError } from '../errors.js';
import { commentsOf, splitScript, tokensOf } from '../sql/statement-boundaries.js';
import { migrationError } from './steps.js';

export interface ScriptStatement {
  readonly sql: string;
  /** The line on which it starts, from 1. */
  readonly line: number;
}

/** With this, other tools keep a step and its reverse in one file. Running both would undo the step. */
const DOWN_MARKER =
  /^--\s*((\+goose\s+|\+migrate\s+|migrate:)?down(\s+migration)?:?|\/\/\s*@undo)\s*$/i;

const lineEndsIn = (text: string) => text.split('\n').length - 1;

function controlOf(sql: string): 'begin' | 'commit' | 'rollback' | undefined {
  if (!/^(begin|commit|end|rollback)\b/i.test(sql)) return undefined;
  const words = Array.from(tokensOf(sql), (token) => token.toLowerCase());
  if (words[0] === 'rollback') return words.includes('to') ? undefined : 'rollback';
  return words[0] === 'begin' ? 'begin' : 'commit';
}

function refuseDownPart(label: string, script: string): void {
  for (const { text, index } of commentsOf(script)) {
    if (!DOWN_MARKER.test(text)) continue;
    throw migrationError(
      `Migration ${label} has "${text.trimEnd()}" at line ${1 + lineEndsIn(script.slice(0, index))}. ` +
        'All of a file is run, so remove that comment and any statements that undo the step',
    );
  }
}

/** One BEGIN with its COMMIT is left out, since the step is a transaction anyway. */
export function statementsOf(label: string, script: string): ScriptStatement[] {
  refuseDownPart(label, script);
  const statements: ScriptStatement[] = [];
  const expected = ['begin', 'commit'];
  let [line, counted, lastControl] = [1, 0, 0];
  const refusal = (at: number) =>
    migrationError(
      `Migration ${label} begins or ends a transaction at line ${at}. ` +
        'Each step is one transaction, so remove that statement, or split the step there',
    );
  for (const { sql, end } of splitScript(script)) {
    const start = end - sql.length;
    line += lineEndsIn(script.slice(counted, start));
    counted = start;
    const control = controlOf(sql);
    if (control === undefined) statements.push({ sql, line });
    else if (control === expected.shift()) lastControl = line;
    else throw refusal(line);
  }
  if (expected.length === 1) throw refusal(lastControl);
  return statements;
}

/** Adds the step and the line to SQLite's error. A user's own exception stays as it is. */
export function inStep(error: unknown, label: string, statement?: ScriptStatement): unknown {
  if (!(error instanceof SqliteError)) return error;
  const line = statement && statement.line + lineEndsIn(statement.sql.slice(0, error.offset ?? 0));
  const place = line === undefined ? '' : ` at line ${line}`;
  const { code, message, sql, offset } = error;
  const located = new SqliteError(`Migration ${label} failed${place}: ${message}`, code);
  return Object.assign(located, sql && { sql }, offset !== undefined && { offset });
}
