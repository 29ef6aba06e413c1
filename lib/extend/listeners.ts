import { expectInteger, expectKey, expectOptions } from '../arguments.js';
import { Event } from '../bridge/protocol.js';
import { invalidArgument } from '../errors.js';
import type { Access, Verdict } from './authorization.js';
import type { Comparator } from './collation.js';
import type { Operation, RowChange } from './operation.js';

/** A row that has just been changed. */
export interface UpdateEvent {
  readonly operation: Operation;
  readonly database: string;
  readonly table: string;
  readonly rowid: number | bigint;
}

/** A row that is about to be changed. */
export type PreupdateEvent = RowChange & {
  readonly database: string;
  readonly table: string;
  /** The rowids mean nothing in a table WITHOUT ROWID. */
  readonly oldRowid: number | bigint | undefined;
  readonly newRowid: number | bigint | undefined;
  /** 0 for the statement's own change, 1 for that of a trigger which it fired, and so on. */
  readonly depth: number;
};

/** The listener for each event of `db.on`. None may use the connection, except to interrupt it. */
export interface DatabaseEvents {
  update(event: UpdateEvent): unknown;
  preupdate(event: PreupdateEvent): unknown;
  /** A transaction is about to commit. Throwing rolls it back. */
  commit(): unknown;
  rollback(): unknown;
  /** A transaction has been committed to the write-ahead log, which now holds `pages`. */
  wal(event: { readonly database: string; readonly pages: number }): unknown;
  /** A statement is about to run. `expandedSql` has its parameters written out. */
  trace(event: { readonly sql: string; readonly expandedSql: string }): unknown;
  /** A statement has ended, well or not. */
  profile(event: { readonly sql: string; readonly milliseconds: number }): unknown;
  /** SQL is being compiled. The strictest verdict counts, and any other result is an error. */
  authorize(access: Access): Verdict;
  /** A lock is taken. Return false to give up, or true to go on waiting past the time-out. */
  busy(event: { readonly retries: number; readonly milliseconds: number }): unknown;
  /** A statement has run for some more instructions. Return false to interrupt it. */
  progress(): unknown;
  /** SQL names a collation that does not exist. Return one to define it. */
  collationNeeded(name: string): Comparator | null | undefined;
}

/** Options for `db.on`. */
export interface ListenerOptions {
  /** For `progress`: about how many of SQLite's instructions lie between calls. Default: 10,000. */
  instructions?: number;
}

/** Removes a listener. Calling it again does nothing. */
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
