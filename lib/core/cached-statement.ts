import type { CompiledStatement, CounterKeeper } from '../bridge/compiled-statement.js';
import type { Connection } from './connection.js';
import { beginQuery, queries } from './diagnostics.js';
import type { CacheEntry } from './statement-cache.js';

let lastSerial = 0;

function prepare(connection: Connection, sql: string): CacheEntry {
  connection.requireReady();
  try {
    return connection.link.cache.prepare(sql);
  } catch (error) {
    if (queries.hasSubscribers) beginQuery(connection.database, sql, [])({ error });
    throw error;
  }
}

/**
 * One prepared statement's use of its connection's cache. It borrows a compiled program for each
 * execution, and gets another if that has been dropped or is in use. Every synchronous API has these.
 */
export class CachedStatement {
  /** Tells it from the others that share its compiled program. It stays a small integer. */
  readonly serial: number;
  /** The program that it used last. */
  entry: CacheEntry;

  constructor(
    readonly connection: Connection,
    sql: string,
  ) {
    this.entry = prepare(connection, sql);
    lastSerial = (lastSerial & 0x1fffffff) + 1;
    this.serial = lastSerial;
  }

  /**
   * Begins an execution, on a connection that has just been found ready. `release` has to follow.
   * @param keeper Takes over this statement's counters before another user resets them.
   */
  borrow(keeper?: CounterKeeper): CacheEntry {
    const entry = this.connection.link.cache.borrow(this.entry);
    entry.used = true;
    entry.compiled.countFor(this.serial, keeper);
    this.entry = entry;
    return entry;
  }

  release(entry: CacheEntry): void {
    this.connection.link.cache.release(entry);
  }

  /** Looks at a compiled program without executing it, which is allowed during an execution. */
  inspect<T>(look: (compiled: CompiledStatement) => T): T {
    this.connection.requireReady();
    const { cache } = this.connection.link;
    const entry = cache.borrow(this.entry);
    // An execution's counters are with the program that it has.
    if (!this.entry.borrowed) this.entry = entry;
    try {
      return look(entry.compiled);
    } finally {
      cache.release(entry);
    }
  }
}
