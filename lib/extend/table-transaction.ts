import { TableStep } from '../bridge/protocol.js';
import { synchronous } from './synchronous.js';
import type { TableDefinition } from './table-definition.js';

type Method = 'begin' | 'sync' | 'commit' | 'rollback' | 'savepoint' | 'rollbackTo';

/**
 * A table's part in a transaction. SQLite numbers savepoints, and may go back to one that was opened
 * before the table joined. The table is spared that: it only ever gets back a value that it gave.
 */
export class TableTransaction {
  readonly #definition: TableDefinition;
  #open = false;
  #atStart: unknown = undefined;
  /** By level. */
  #savepoints: ({ value: unknown } | undefined)[] = [];

  constructor(definition: TableDefinition) {
    this.#definition = definition;
  }

  take(step: TableStep, level = 0): void {
    if (step === TableStep.Begin) return this.#begin();
    if (!this.#open) return;
    switch (step) {
      case TableStep.Sync:
        return void this.#call('sync');
      case TableStep.Savepoint:
        this.#savepoints.length = level;
        this.#savepoints[level] = { value: this.#call('savepoint') };
        return;
      case TableStep.RollbackTo:
        return void this.#call(
          'rollbackTo',
          (this.#savepoints[level] ?? { value: this.#atStart }).value,
        );
    }
    this.forget();
    this.#call(step === TableStep.Commit ? 'commit' : 'rollback');
  }

  /** Ends it without a call, as for a table that has been dropped. */
  forget(): void {
    this.#open = false;
    this.#atStart = undefined;
    this.#savepoints = [];
  }

  #begin(): void {
    this.#call('begin');
    this.#open = true;
    try {
      this.#atStart = this.#call('savepoint');
    } catch (error) {
      // SQLite does not count the table in, and would never end its transaction.
      this.take(TableStep.Rollback);
      throw error;
    }
  }

  #call(name: Method, ...args: [savepoint?: unknown]): unknown {
    const { table, moduleName } = this.#definition;
    const method: ((...args: unknown[]) => unknown) | undefined = table[name];
    const result = method?.apply(table, args);
    return synchronous(result, `${name}() of virtual table module "${moduleName}"`);
  }
}
