import { openPool, type Pool } from '../pool/pool.js';
import { isSingle, type Operation, perform } from './operations.js';
import { type Row, runStepsOn } from './steps.js';
import { ensureTable, isMissingTable, type Table } from './table.js';
import type { Writer, WriterSettings } from './writer.js';

/** Writes through a pool, which commits together the single writes that wait together. */
export class ThreadWriter implements Writer {
  readonly #pool: Pool;
  readonly #tables = new Map<string, Promise<Table>>();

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
    const ready =
      this.#tables.get(collection) ??
      this.#pool.transaction((tx) => runStepsOn(tx, ensureTable(collection)));
    this.#tables.set(collection, ready);
    let table: Table | undefined;
    try {
      table = await ready;
      const steps = perform(table, operation);
      return await (isSingle(operation)
        ? runStepsOn(this.#pool, steps)
        : this.#pool.transaction((tx) => runStepsOn(tx, steps)));
    } catch (error) {
      if (table !== undefined && !isMissingTable(error)) throw error;
      if (this.#tables.get(collection) === ready) this.#tables.delete(collection);
      if (table === undefined || !mayRetry) throw error;
      return this.write(operation, false);
    }
  }

  close(): Promise<void> {
    return this.#pool.close();
  }
}
