import { types } from 'node:util';
import { typeError } from '../errors.js';
import {
  FIRST_VIOLATION,
  KNOWN_TABLES,
  type Violation,
  violationError,
} from '../migrate/foreign-keys.js';
import {
  ADD_ENTRY,
  CREATE_RECORD,
  type Entry,
  HAS_RECORD,
  nextStep,
  READ_RECORD,
} from '../migrate/record.js';
import { inStep, statementsOf } from '../migrate/script.js';
import { type Migrations, migrationError, readSteps, type Step } from '../migrate/steps.js';
import type { Connection } from './connection.js';
import { execScript } from './execute.js';
import { LOCK_POLL_MS, type LockFileConstructor, MigrationLock } from './migration-lock.js';
import type { Preparer } from './own-queries.js';
import { rowsIn, valueIn } from './own-queries.js';
import { runInTransaction } from './run-in-transaction.js';

type Run<Db> = (db: Db) => unknown;

const recordOf = (db: Preparer): Entry[] =>
  valueIn(db, HAS_RECORD) === undefined ? [] : rowsIn<Entry>(db, READ_RECORD);

function isCurrent(db: Preparer, steps: readonly Step<unknown>[]): boolean {
  try {
    return nextStep(steps, recordOf(db)) === undefined;
  } catch (error) {
    // Without a WAL, another's migration keeps readers out too.
    if ((error as { code?: string }).code === 'SQLITE_BUSY') return false;
    throw error;
  }
}

function waitFor(lock: MigrationLock): void {
  if (lock.isHeldOnThisThread) {
    throw typeError(
      'FORKLITE_MISUSE',
      'This thread is migrating the database already, so waiting for that would never end',
    );
  }
  const nothing = new Int32Array(new SharedArrayBuffer(4));
  while (!lock.tryToAcquire()) Atomics.wait(nothing, 0, 0, LOCK_POLL_MS);
}

function callStep<Db>(db: Db, connection: Connection, label: string, up: Run<Db>): void {
  const endedError = () =>
    migrationError(`Migration ${label} must not end its transaction, which also holds its record`);
  const refuse = () => {
    throw endedError();
  };
  const promiseError = () =>
    migrationError(`Migration ${label} is asynchronous. Use pool.migrate() for that`);
  // Its second half would run outside the transaction.
  if (types.isAsyncFunction(up)) throw promiseError();
  let wasRolledBack = false;
  const noteRollback = () => {
    wasRolledBack = true;
  };
  const listeners = [
    connection.listen('commit', refuse, undefined),
    connection.listen('rollback', noteRollback, undefined),
  ];
  try {
    const result = up(db) as Promise<unknown> | undefined;
    if (typeof result?.then === 'function') {
      result.then(undefined, () => {});
      throw promiseError();
    }
  } finally {
    for (const stop of listeners) stop();
  }
  if (wasRolledBack || !connection.inTransaction) throw endedError();
}

function runScript(connection: Connection, label: string, script: string): void {
  for (const statement of statementsOf(label, script)) {
    try {
      execScript(connection, statement.sql);
    } catch (error) {
      throw inStep(error, label, statement);
    }
  }
}

function checkForeignKeys(db: Preparer, label: string, knownTables: unknown): void {
  let violation: Violation | undefined;
  try {
    [violation] = rowsIn<Violation>(db, FIRST_VIOLATION, knownTables);
  } catch (error) {
    throw inStep(error, label);
  }
  if (violation !== undefined) throw violationError(label, violation);
}

function runPending<Db extends Preparer>(
  db: Db,
  connection: Connection,
  steps: readonly Step<Run<Db>>[],
): string[] {
  const hasForeignKeys = Number(valueIn(db, 'PRAGMA foreign_keys')) !== 0;
  const runNext = () => {
    const entries = recordOf(db);
    const step = nextStep(steps, entries);
    if (step === undefined) return undefined;
    const knownTables = valueIn(db, KNOWN_TABLES);
    if (typeof step.up === 'string') runScript(connection, step.label, step.up);
    else callStep(db, connection, step.label, step.up);
    if (hasForeignKeys) checkForeignKeys(db, step.label, knownTables);
    execScript(connection, CREATE_RECORD);
    db.prepare(ADD_ENTRY).run(entries.length + 1, step.name, step.checksum);
    return step;
  };
  const applied: string[] = [];
  if (hasForeignKeys) execScript(connection, 'PRAGMA foreign_keys = OFF');
  try {
    while (!isCurrent(db, steps)) {
      const step = runInTransaction(connection, 'immediate', runNext);
      if (step !== undefined) applied.push(step.name);
    }
    return applied;
  } finally {
    if (hasForeignKeys && connection.open) execScript(connection, 'PRAGMA foreign_keys = ON');
  }
}

export function migrate<Db extends Preparer>(
  db: Db,
  connection: Connection,
  given: Migrations<Run<Db>>,
  DatabaseClass: LockFileConstructor,
): string[] {
  const steps = readSteps(given);
  connection.requireIdle();
  if (connection.inTransaction) {
    throw typeError(
      'FORKLITE_MISUSE',
      'migrate() cannot be called inside a transaction, where foreign keys cannot be turned off',
    );
  }
  // Usually there is nothing to do, and then no lock is needed.
  if (isCurrent(db, steps)) return [];
  const { native, hasFile } = connection.link;
  const lock = new MigrationLock(
    hasFile ? native.call('location', ['main']).text() : undefined,
    DatabaseClass,
  );
  waitFor(lock);
  try {
    return runPending(db, connection, steps);
  } finally {
    lock.release();
  }
}
