// Performs an import on the writer's thread of a pool, in a transaction that no other request shares.
import { constants, openSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import { SqliteError } from '../errors.js';
import { inner, type Queryable } from '../pool/queryable.js';
import type { Scope } from '../pool/scope.js';
import { answerCsvQuestions } from './host.js';
import { ImportRun } from './import-run.js';
import type { ImportSettings } from './options.js';
import { admit, askInTransaction, rawRows } from './pool-requests.js';
import type { ImportResult } from './result.js';
import { isStream, type Source, sourceFrom } from './source.js';
import { Spool } from './spool.js';
import { awaitSteps, type Step } from './steps.js';

async function importInside(tx: Queryable, run: ImportRun): Promise<ImportResult> {
  const { connection, poolState, readonly } = tx[inner].destination as Scope;
  if (readonly)
    throw new SqliteError(
      'attempt to import in a read-only pool or transaction',
      'SQLITE_READONLY',
    );
  answerCsvQuestions(connection, connection.callbacks);

  const perform = async (step: Step): Promise<unknown> => {
    if ('sql' in step) return rawRows(tx[inner], step.sql, [...step.values]);
    if (poolState.workerGroup.discarded) throw poolState.workerGroup.discardedError();
    if (step.request !== 'closeCsv') return askInTransaction(tx[inner], step);
    // The file has to be closed even if the transaction has been aborted.
    if (!poolState.connections.isOpen(connection)) return 0;
    return connection.ask(step.request, step.fields, step.take);
  };
  try {
    await awaitSteps(run.open(), perform);
    return await awaitSteps(run.fill(), perform);
  } finally {
    await awaitSteps(run.close(), perform);
  }
}

async function importSource(
  pool: Queryable,
  source: Source,
  table: string,
  settings: ImportSettings,
): Promise<ImportResult> {
  const run = new ImportRun(source, table, settings);
  let work: Promise<ImportResult> | undefined;
  const body = (tx: Queryable) => {
    work = importInside(tx, run);
    return work;
  };
  try {
    return await pool.transaction(body, { mode: 'immediate' });
  } finally {
    // An aborted transaction does not wait for its function, which may still have the file open.
    await work?.catch(() => {});
  }
}

/** A thread that waited for a pipe could not be stopped, and would have the write lock. */
function streamIfPipe(source: unknown): unknown {
  try {
    if (typeof source !== 'string' || !statSync(source).isFIFO()) return source;
    const fd = openSync(source, constants.O_RDONLY | constants.O_NONBLOCK);
    return new Socket({ fd, readable: true, writable: false });
  } catch {
    // The import will say what is wrong with that path.
    return source;
  }
}

/** A stream is taken in first, so that a slow sender never keeps the write lock from others. */
export async function importThroughPool(
  pool: Queryable,
  input: unknown,
  table: string,
  settings: ImportSettings,
): Promise<ImportResult> {
  const given = streamIfPipe(input);
  if (!isStream(given)) return importSource(pool, sourceFrom(given), table, settings);
  const spool = new Spool();
  try {
    const source = await spool.receive(given, pool[inner].limits, () => admit(pool[inner]));
    const encoding = spool.hadText ? 'utf-8' : settings.encoding;
    return await importSource(pool, source, table, { ...settings, encoding });
  } finally {
    await spool.remove();
  }
}
