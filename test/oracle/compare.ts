// Runs one program through an API and through the oracle, and finds where they first disagree.
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Peer } from '../support/peer';
import { Callbacks } from './faults';
import { Oracle } from './oracle';
import { ANY, PlainSqlite } from './plain-sqlite';
import { record } from './recorder';
import { contentsOf } from './schemas';

const setupOf = ({ schema }) => ['begin', ...schema.tables, ...schema.extras, 'commit'].join(';');

async function eventsOf(api, program, files) {
  const callbacks = new Callbacks();
  const { schema, wal } = program;
  const mode = (name) => `pragma ${name}.journal_mode = ${wal[name] ? 'wal' : 'delete'};`;
  const attach = schema.attached ? `attach '${files.archive}' as archive;` : '';
  const db = await api.connect(files.main, { program, callbacks, attach });
  try {
    await db.call('exec', mode('main') + (attach && mode('archive')) + setupOf(program));
    return await record(api, db, callbacks, program.steps);
  } finally {
    await db.close();
  }
}

/** Returns false if the oracle has had to give up. */
function firstWrongEvent(api, oracle, events) {
  for (const [index, event] of events.entries()) {
    if (!oracle.canJudge(event)) return false;
    const expected = { ...oracle[event.action](event) };
    if (expected.beyondJudgement) return false;
    if (expected.error) expected.error = api.codeFor?.(expected.error) ?? expected.error;
    const actual = event.outcome ?? {};
    const field = ['error', ...Object.keys(expected)].find(
      (key) => expected[key] !== ANY && !isDeepStrictEqual(actual[key], expected[key]),
    );
    if (field === undefined) continue;
    const codes = field === 'error' ? ` (${actual.error} for ${expected.error})` : '';
    const lastCall = events.slice(0, index + 1).findLast(({ step }) => step?.sql)?.step.sql;
    return { what: `${field} of ${event.action}${codes}`, lastCall, actual, expected };
  }
}

function rowsOrError(db, sql) {
  try {
    return db
      .prepare(sql)
      .raw()
      .all()
      .map((row) => JSON.stringify(row));
  } catch (error) {
    return [error.message];
  }
}

/** Stock SQLite reads the files, so that forklite is not the judge of its own work. */
function firstWrongContents(program, files, plain) {
  const stored = new Peer(files.main);
  try {
    new Callbacks().defineOn(stored, program);
    stored.exec(`attach '${files.archive}' as archive`);
    for (const sql of contentsOf(program.schema)) {
      const [actual, expected] = [stored, plain].map((db) => rowsOrError(db, sql));
      const wanted = sql.includes('integrity_check') ? ['["ok"]'] : expected;
      if (isDeepStrictEqual(actual, wanted)) continue;
      return {
        what: sql.includes('integrity_check') ? 'integrity' : 'contents',
        lastCall: sql,
        actual: actual.filter((row) => !wanted.includes(row)),
        expected: wanted.filter((row) => !actual.includes(row)),
      };
    }
  } finally {
    stored.close();
  }
}

/** Returns `{ what, lastCall, actual, expected }`, or something falsy if it finds none. */
export async function disagreementOf(api, program, directory) {
  const folder = mkdtempSync(join(directory, 'run-'));
  const files = { main: join(folder, 'main.db'), archive: join(folder, 'archive.db') };
  const sqlite = new PlainSqlite(program, setupOf(program));
  const oracle = new Oracle(sqlite, api.has);
  try {
    const events = await eventsOf(api, program, files);
    return firstWrongEvent(api, oracle, events) ?? firstWrongContents(program, files, sqlite.db);
  } finally {
    oracle.close();
    rmSync(folder, { recursive: true });
  }
}
