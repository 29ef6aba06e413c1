import { openPool, type Pool } from '../pool/pool.js';
import type { Queryable } from '../pool/queryable.js';
import { SAME_JSON, SAME_JSON_DEFINITION } from './filter.js';
import { type DataOperation, failedAt, type Operation } from './operations.js';
import { perform, performOn } from './perform.js';
import { type Row, runStepsOn } from './steps.js';
import { ensureTable, isMissingTable, type Table } from './table.js';
import type { Writer, WriterSettings } from './writer.js';

/** Has one of the two once it is over. */
interface Lookup {
  table?: Table;
  error?: unknown;
}

/** How many statements of one transaction are sent without waiting for an answer. */
const WINDOW = 512;

const isOneStatement = (operation: DataOperation) =>
  operation.kind !== 'save' || operation.saves.length === 1;

const comparesJson = (operation: DataOperation) =>
  'where' in operation && operation.where.sql.includes(SAME_JSON);

function tableFrom({ table, error }: Lookup): Table {
  if (table === undefined) throw error;
  return table;
}

/**
 * The lock is held meanwhile, so this does not wait a turn of the event loop for each statement.
 * Those that run after one has failed are rolled back with it.
 * @param blame Makes the error, given the index of the operation that has failed.
 */
async function performAll(
  tx: Queryable,
  operations: readonly DataOperation[],
  tables: readonly Table[],
  blame: typeof failedAt,
): Promise<Row[][]> {
  const statements = operations.flatMap((whole, index): [number, DataOperation][] =>
    whole.kind === 'save'
      ? whole.saves.map((save) => [index, { ...whole, saves: [save] }])
      : [[index, whole]],
  );
  const results = operations.map((): Row[] => []);
  for (let start = 0; start < statements.length; start += WINDOW) {
    const outcomes = await Promise.allSettled(
      statements
        .slice(start, start + WINDOW)
        .map(([index, operation]) => runStepsOn(tx, performOn(tables[index], operation))),
    );
    for (const [offset, outcome] of outcomes.entries()) {
      const [index] = statements[start + offset];
      if (outcome.status === 'rejected') throw blame(index, outcome.reason);
      results[index].push(...outcome.value);
    }
  }
  return results;
}

/** Writes through a pool, which commits together the single statements that wait together. */
export class ThreadWriter implements Writer {
  readonly #pool: Pool;
  readonly #lookups = new Map<string, Lookup>();
  /** Resolves when all that the writes so far need is there, or has failed. */
  #ready: Promise<unknown> = Promise.resolve();
  #hasSameJson = false;

  private constructor(pool: Pool) {
    this.#pool = pool;
  }

  static async open({ filename, synchronous, timeout }: WriterSettings): Promise<ThreadWriter> {
    const setup = `PRAGMA synchronous = ${synchronous}`;
    // The store bounds its own queue, and its transactions wait for nothing but SQLite.
    const limits = { maxQueue: 2 ** 31 - 1, queueTimeout: 2 ** 31 - 1 };
    return new ThreadWriter(
      await openPool(filename, { readers: 0, uri: false, setup, timeout, ...limits }),
    );
  }

  async write(operation: Operation, mayRetry = true): Promise<Row[]> {
    if ('fields' in operation) {
      await this.#ready;
      return this.#pool.transaction((tx) => runStepsOn(tx, perform(ensureTable, operation)));
    }
    const isBatch = operation.kind === 'batch';
    const parts = isBatch ? operation.operations : [operation];
    const lookups = parts.map(({ collection }) => this.#lookUp(collection));
    if (parts.some(comparesJson)) this.#defineSameJson();
    // All wait once, for the same promise or a later one, and so keep their order.
    await this.#ready;
    try {
      if (!isBatch && isOneStatement(operation))
        return await runStepsOn(this.#pool, performOn(tableFrom(lookups[0]), operation));
      const blame: typeof failedAt = isBatch ? failedAt : (_, error) => error;
      const failed = lookups.findIndex(({ table }) => table === undefined);
      if (failed >= 0) throw blame(failed, lookups[failed].error);
      const tables = lookups.map(tableFrom);
      const results = await this.#pool.transaction((tx) => performAll(tx, parts, tables, blame));
      return isBatch ? results.map((rows) => ({ rows })) : results[0];
    } catch (error) {
      if (!mayRetry || !isMissingTable(error)) throw error;
      for (const [index, { collection }] of parts.entries()) {
        if (this.#lookups.get(collection) === lookups[index]) this.#lookups.delete(collection);
      }
      return this.write(operation, false);
    }
  }

  #lookUp(collection: string): Lookup {
    const known = this.#lookups.get(collection);
    if (known !== undefined) return known;
    const lookup: Lookup = {};
    this.#lookups.set(collection, lookup);
    this.#ready = this.#ready.then(async () => {
      try {
        lookup.table = await this.#pool.transaction((tx) =>
          runStepsOn(tx, ensureTable(collection)),
        );
      } catch (error) {
        lookup.error = error;
        this.#lookups.delete(collection);
      }
    });
    return lookup;
  }

  /** Only on demand, since a pool that has a function does more for each request. */
  #defineSameJson(): void {
    if (this.#hasSameJson) return;
    this.#hasSameJson = true;
    // If this fails, so does the statement that needs it.
    this.#ready = this.#ready
      .then(() => this.#pool.function(...SAME_JSON_DEFINITION))
      .catch(() => {});
  }

  close(): Promise<void> {
    return this.#pool.close();
  }
}
