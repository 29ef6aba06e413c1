import type { Database } from '../../core/database.js';
import { SqliteError } from '../../errors.js';
import type { Operation } from '../operations.js';
import { perform } from '../perform.js';
import { type Row, runSteps, type Steps } from '../steps.js';
import { ensureTable, type Table } from '../table.js';
import { type Hello, type Outcome, type Refusal, refusalOf } from './protocol.js';
import { addReceipt, createReceipts, dropOrphanedReceipts, dropReceipts } from './receipts.js';

export interface Client extends Hello {
  heardUpTo: number;
  /** Takes an array of outcomes, as JSON. */
  answer(outcomes: string): void;
}

export interface Write {
  readonly client: Client;
  readonly serial: number;
  readonly operation: Operation;
}

/** A transaction takes on no more writes once its answers are this long. */
const MAX_ANSWER_UNITS = 8 * 1024 * 1024;

/** Makes writes in shared transactions, each in a savepoint of its own. */
export class Committer {
  readonly #db: Database;
  readonly #atomically: <T>(body: () => T) => T;
  /** Good for one transaction, since other programs may change the schema between two. */
  readonly #tables = new Map<string, Table>();
  #settings = '';

  constructor(db: Database) {
    this.#db = db;
    this.#atomically = db.transaction((body: () => unknown) => body()) as never;
    createReceipts(db);
    dropOrphanedReceipts(db);
  }

  /** Answers some of the writes from the front, at least one, and returns their number. */
  commit(writes: readonly Write[]): number {
    const answers = new Map<Client, { lastSerial: number; outcomes: string[] }>();
    let count = 0;
    let hasLock = false;
    try {
      this.#configure(writes);
      this.#atomically(() => {
        hasLock = true;
        this.#tables.clear();
        // A backup may have been restored over the database.
        createReceipts(this.#db);
        for (let units = 0; count < writes.length && units < MAX_ANSWER_UNITS; count++) {
          const { client, serial, operation } = writes[count];
          const outcome = JSON.stringify([serial, this.#attempt(operation)] satisfies Outcome);
          const { outcomes = [] } = answers.get(client) ?? {};
          answers.set(client, { lastSerial: serial, outcomes });
          units += outcome.length;
          outcomes.push(outcome);
        }
        for (const [client, { lastSerial, outcomes }] of answers) {
          dropReceipts(this.#db, client.client, client.heardUpTo);
          addReceipt(this.#db, client, lastSerial, `[${outcomes.join()}]`);
        }
      });
    } catch (error) {
      // A full disk, say, which not every one of them need run into.
      if (hasLock && writes.length > 1) for (const write of writes) this.commit([write]);
      else
        for (const { client, serial } of writes)
          client.answer(JSON.stringify([[serial, refusalOf(error)]]));
      return writes.length;
    }
    for (const [client, { outcomes }] of answers) client.answer(`[${outcomes.join()}]`);
    return count;
  }

  /** For a client that has gone: drops the receipts that it has heard, if that takes no waiting. */
  forget({ client, heardUpTo }: Client): void {
    try {
      this.#apply('PRAGMA busy_timeout = 0');
      dropReceipts(this.#db, client, heardUpTo);
    } catch (error) {
      // They only take up room, and a later writer drops them.
      if (!(error instanceof SqliteError)) throw error;
    }
  }

  /** Each write gets at least the durability and the time-out that its client asked for. */
  #configure(writes: readonly Write[]): void {
    const synchronous = writes.every(({ client }) => client.synchronous === 'normal')
      ? 'normal'
      : 'full';
    const timeout = writes.reduce((longest, { client }) => Math.max(longest, client.timeout), 0);
    this.#apply(`PRAGMA synchronous = ${synchronous}; PRAGMA busy_timeout = ${timeout}`);
  }

  #apply(settings: string): void {
    if (settings !== this.#settings) this.#db.exec(settings);
    this.#settings = settings;
  }

  *#tableOf(collection: string): Steps<Table> {
    const table = this.#tables.get(collection) ?? (yield* ensureTable(collection));
    this.#tables.set(collection, table);
    return table;
  }

  #attempt(operation: Operation): Row[] | Refusal {
    try {
      const steps = perform((collection) => this.#tableOf(collection), operation);
      return this.#atomically(() => runSteps(this.#db, steps));
    } catch (error) {
      this.#tables.clear();
      if (!this.#db.inTransaction) throw error;
      return refusalOf(error);
    }
  }
}
