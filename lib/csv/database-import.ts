// Performs an import at once, on a Database.

import { Reading } from '../bridge/values.js';
import { connectionOf, type Database } from '../core/database.js';
import { runInTransaction } from '../core/run-in-transaction.js';
import { Statement } from '../core/statement.js';
import { SqliteError, typeError } from '../errors.js';
import { answerCsvQuestions } from './host.js';
import type { ImportRun } from './import-run.js';
import type { ImportResult } from './result.js';
import { runSteps, type Step } from './steps.js';

/** It is gone if a callback has ended the transaction, even one that has begun another. */
const MARK = '"forklite import"';

const transactionEnded = () =>
  typeError('FORKLITE_MISUSE', 'A callback has ended the transaction of importCsv()');

function releaseMark(db: Database): void {
  try {
    db.exec(`RELEASE ${MARK}`);
  } catch (error) {
    const isGone = error instanceof SqliteError && error.message.startsWith('no such savepoint');
    throw isGone ? transactionEnded() : error;
  }
}

export function importIntoDatabase(db: Database, run: ImportRun): ImportResult {
  const connection = connectionOf(db);
  connection.requireWritable();
  const { link } = connection;
  answerCsvQuestions(link.native, link.callbacks);

  const perform = (step: Step): unknown => {
    if ('request' in step && step.request === 'closeCsv') {
      connection.noticeFork();
      if (link.native.gone) return 0;
    } else {
      connection.requireWritable();
      connection.requireSameLink(link);
    }
    if ('sql' in step) {
      const statement = new Statement(connection, db, step.sql, false);
      return statement.reader ? statement.raw().all(...step.values) : statement.run();
    }
    const reply = link.native.call(step.request, step.fields);
    reply.reading = Reading.RoundsIntegers;
    return step.take(reply);
  };
  const requireTransaction = () => {
    if (!db.inTransaction) throw transactionEnded();
  };

  try {
    // A pipe may keep this waiting, so it comes before the lock is taken.
    runSteps(run.open(), perform);
    return runInTransaction(connection, 'immediate', () => {
      db.exec(`SAVEPOINT ${MARK}`);
      const result = runSteps(run.fill(requireTransaction), perform);
      releaseMark(db);
      return result;
    });
  } finally {
    runSteps(run.close(), perform);
  }
}
