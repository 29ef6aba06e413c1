// Stock SQLite, used without a shortcut: each statement is prepared anew and run by itself.
import { sqliteInfo } from 'forklite';
import { Peer } from '../support/peer';
import { Callbacks } from './faults';
import { bindable, COUNTERS } from './recorder';
import { CONTROL } from './statements';

/** Stands for a value that is not specified. */
export const ANY = '(any)';

export class PlainSqlite {
  /** What the counters would say if only the user's SQL had run, or `ANY`. */
  changes = 0;
  lastInsertRowid = 0;

  constructor(program, setup) {
    this.fts = program.schema.fts;
    this.db = new Peer(':memory:').unsafeMode();
    const version = this.db.prepare('select sqlite_version()').pluck().get();
    this.isOurRelease = version === sqliteInfo().version;
    this.callbacks = new Callbacks();
    this.callbacks.defineOn(this.db, program);
    if (program.schema.attached) this.db.exec("attach ':memory:' as archive");
    this.db.exec(setup);
    this.lastInsertRowid = this.counters().lastInsertRowid;
    this.changes = this.fts ? ANY : this.counters().changes;
  }

  counters() {
    return this.db.prepare(COUNTERS).get();
  }

  /** Returns `{ rows }` or `{ error }`. A write whose callback throws is undone. */
  execute({ sql, parameters, method, table, reads }, fault) {
    const { db } = this;
    const guarded =
      db.inTransaction && reads === undefined && !CONTROL.includes(sql) && sql !== 'begin';
    if (guarded) db.exec('savepoint statement');
    const before = this.counters();
    const outcome = this.#attempt(fault, () => {
      const statement = db.prepare(sql).bind(bindable(parameters));
      if (!statement.reader) return statement.run() && [];
      // The peer's `get` would overlook a commit that fails.
      if (method !== 'get' || table !== undefined) return statement.all();
      return [statement.get()].filter(Boolean);
    });
    const after = this.counters();
    if (guarded && db.inTransaction) {
      if (fault.threw) db.exec('rollback to statement');
      db.exec('release statement');
    }

    if (table !== undefined) this.changes = fault.threw ? 0 : after.changes;
    // These can make FTS5 write what it holds in memory, which our savepoints have written already.
    else if (this.fts && (reads?.includes('search') ?? true)) this.changes = ANY;
    const inserted = after.lastInsertRowid !== before.lastInsertRowid;
    if (inserted && (this.lastInsertRowid !== ANY || !outcome.error))
      this.lastInsertRowid = after.lastInsertRowid;
    return outcome;
  }

  /** Returns `next`, which steps once, and `close`. */
  iterate({ sql, parameters }, fault) {
    const rows = this.db.prepare(sql).iterate(bindable(parameters));
    const next = () => this.#attempt(fault, () => [rows.next().value].filter(Boolean));
    return { next, close: () => rows.return() };
  }

  /** For SQL that a driver issues itself. Returns `{}` or `{ error }`. */
  control(sql) {
    const { error } = this.#attempt(undefined, () => this.db.exec(sql));
    return error ? { error } : {};
  }

  #attempt(fault, getRows) {
    this.callbacks.use(fault);
    try {
      return { rows: getRows() };
    } catch (error) {
      if (error.code === undefined) throw error;
      return { error: error.code };
    } finally {
      this.callbacks.use(undefined);
    }
  }
}
