import { expectInteger, expectKey, expectOptions } from '../arguments.js';
import { Event } from '../bridge/protocol.js';
import { invalidArgument } from '../errors.js';
import type { Access, Verdict } from './authorization.js';
import type { Comparator } from './collation.js';
import type { Operation, RowChange } from './operation.js';

/** A row that has just been changed. */
export interface UpdateEvent {
  /** Whether the row was inserted, updated or deleted. */
  readonly operation: Operation;
  /** The database that has the table: `main`, `temp` or the name of an attached one. */
  readonly database: string;
  /** The name of the table that has the row. */
  readonly table: string;
  /** The rowid of the row that was changed. */
  readonly rowid: number | bigint;
}

/** A row that is about to be changed. */
export type PreupdateEvent = RowChange & {
  /** The database that has the table: `main`, `temp` or the name of an attached one. */
  readonly database: string;
  /** The name of the table that has the row. */
  readonly table: string;
  /**
   * The rowid before the change, or undefined for an insert. It means nothing in a table WITHOUT
   * ROWID.
   */
  readonly oldRowid: number | bigint | undefined;
  /**
   * The rowid after the change, or undefined for a delete. It means nothing in a table WITHOUT
   * ROWID.
   */
  readonly newRowid: number | bigint | undefined;
  /**
   * How deep in triggers the change is: 0 for the statement's own, 1 for that of a trigger which it
   * fired, and so on.
   */
  readonly depth: number;
};

/** The listener for each event of `db.on`. None may use the connection, except to interrupt it. */
export interface DatabaseEvents {
  /**
   * Called after each change to a row, except in tables WITHOUT ROWID and for rows that REPLACE
   * deletes.
   */
  update(event: UpdateEvent): unknown;
  /** Called before each change to a row of a real table, with the old and the new values. */
  preupdate(event: PreupdateEvent): unknown;
  /** Called before a transaction that has written commits. Throwing rolls it back. */
  commit(): unknown;
  /** Called after a whole transaction has been rolled back. */
  rollback(): unknown;
  /** Called after a transaction has been committed to the write-ahead log. */
  wal(event: {
    /** The database whose log was written: `main`, or the name of an attached one. */
    readonly database: string;
    /** The number of pages that the log now holds. */
    readonly pages: number;
  }): unknown;
  /** Called before each statement runs. */
  trace(event: {
    /** The statement's SQL, with its parameters as placeholders. */
    readonly sql: string;
    /**
     * The statement's SQL, with the values of its parameters written out. Long ones are cut short.
     */
    readonly expandedSql: string;
  }): unknown;
  /** Called after each statement has ended, even if it failed. */
  profile(event: {
    /** The statement's SQL, with its parameters as placeholders. */
    readonly sql: string;
    /** How long the statement took, in milliseconds. */
    readonly milliseconds: number;
  }): unknown;
  /**
   * Called for each thing that a statement would do, as its SQL is compiled. The strictest verdict
   * of all listeners counts, and any other result is an error.
   */
  authorize(access: Access): Verdict;
  /**
   * Called before each sleep for a lock that another connection holds. Return false to give up, or
   * true to go on waiting past the time-out.
   */
  busy(event: {
    /** How many times the connection has already retried this lock. */
    readonly retries: number;
    /** How long the connection has waited for this lock, in milliseconds. */
    readonly milliseconds: number;
  }): unknown;
  /** Called at intervals while a statement runs. Return false to interrupt it. */
  progress(): unknown;
  /** Called when SQL names a collation that does not exist. Return a comparator to define it. */
  collationNeeded(name: string): Comparator | null | undefined;
}

/** Options for `db.on`. */
export interface ListenerOptions {
  /** For `progress`: about how many of SQLite's instructions lie between calls. Default: 10,000. */
  instructions?: number;
}

/** Removes the listener that `db.on` added. Calling it again does nothing. */
export type StopListening = (() => void) & Disposable;

export interface Listener {
  readonly callback: (event?: unknown) => unknown;
  /** How errors refer to it. */
  readonly source: string;
  readonly interval: number;
  /** Instructions since its last call. */
  pending: number;
  stopped: boolean;
}

const EVENTS: Record<keyof DatabaseEvents, Event> = {
  update: Event.Update,
  preupdate: Event.Preupdate,
  commit: Event.Commit,
  rollback: Event.Rollback,
  wal: Event.Wal,
  trace: Event.Trace,
  profile: Event.Profile,
  authorize: Event.Authorize,
  busy: Event.Busy,
  progress: Event.Progress,
  collationNeeded: Event.CollationNeeded,
};

const NONE: readonly Listener[] = [];

/** A database's listeners, which outlast any one connection in the engine. */
export class Listeners {
  /** A list is replaced rather than changed, so that it can change while it is being called. */
  readonly #lists = new Map<Event, readonly Listener[]>();

  /** The set of events that have a listener, as the engine takes it. */
  get events(): number {
    return [...this.#lists.keys()].reduce((set, event) => set | (1 << event), 0);
  }

  of(event: Event): readonly Listener[] {
    return this.#lists.get(event) ?? NONE;
  }

  /** Returns the function that removes it, which tells whether there was anything left to do. */
  add(name: unknown, callback: unknown, options: ListenerOptions | undefined): () => boolean {
    const event = expectKey(EVENTS, name, 'the name of an event');
    if (typeof callback !== 'function') {
      throw invalidArgument('Expected second argument to be a function');
    }
    const { instructions = 10_000 } = expectOptions(options, 'third');
    const listener: Listener = {
      callback: callback as Listener['callback'],
      source: `The "${name}" listener`,
      interval: expectInteger(instructions, 'the "instructions" option', 1),
      pending: 0,
      stopped: false,
    };
    this.#lists.set(event, [...this.of(event), listener]);
    return () => {
      if (listener.stopped) return false;
      listener.stopped = true;
      const others = this.of(event).filter((other) => other !== listener);
      if (others.length > 0) this.#lists.set(event, others);
      else this.#lists.delete(event);
      return true;
    };
  }
}
