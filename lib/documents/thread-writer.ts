import { openPool, type Pool } from '../pool/pool.js';
import { isSingle, type Operation, perform } from './operations.js';
import { type Row, runStepsOn, type Steps } from './steps.js';
import { ensureTable, isMissingTable, type Table } from './table.js';
import type { Writer, WriterSettings } from './writer.js';

function* whole(operation: Operation): Steps<Row[]> {
  return yield* perform(yield* ensureTable(operation.collection), operation);
}

/** Writes through a pool, which commits together the single writes that wait together. */
export class ThreadWriter implements Writer {
  readonly #pool: Pool;
  readonly #tables = new Map<string, Promise<Table>>();
  /** Resolves when every table that has been asked for so far is there, or has failed. */
  #lookups: Promise<unknown> = Promise.resolve();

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
    const { collection } = operation;
    const known = isSingle(operation) ? this.#tableOf(collection) : undefined;
    // All wait for the same promise, and so keep their order.
    await this.#lookups;
    const table = await known;
    if (table === undefined)
      return this.#pool.transaction((tx) => runStepsOn(tx, whole(operation)));
    try {
      return await runStepsOn(this.#pool, perform(table, operation));
    } catch (error) {
      if (!mayRetry || !isMissingTable(error)) throw error;
      if (this.#tables.get(collection) === known) this.#tables.delete(collection);
      return this.write(operation, false);
    }
  }

  #tableOf(collection: string): Promise<Table> {
    let table = this.#tables.get(collection);
    if (table === undefined) {
      table = this.#lookups.then(() =>
        this.#pool.transaction((tx) => runStepsOn(tx, ensureTable(collection))),
      );
      this.#tables.set(collection, table);
      this.#lookups = table.catch(() => this.#tables.delete(collection));
    }
    return table;
  }

  close(): Promise<void> {
    return this.#pool.close();
  }
}
