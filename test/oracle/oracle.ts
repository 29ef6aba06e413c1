// Says what each recorded event should have given: what plain SQLite gives, and forklite's promises.
// It looks at the actual outcome only where either of two is right, and holds the API to that one.
import { Callbacks } from './faults';
import { ANY } from './plain-sqlite';
import { explaining } from './recorder';
import { REACH } from './schemas';

const BUSY = { error: 'FORKLITE_BUSY' };
const ENDED = { error: 'SQLITE_ABORT_ROLLBACK' };
const THROWN = { error: 'THROWN' };

const failedOnDisk = ({ diskFailed, outcome }) =>
  diskFailed && /^SQLITE_(FULL|IOERR)/.test(outcome.error);

export class Oracle {
  #sqlite;
  #has;
  #loops = [];
  /** For each transaction function that is running, whether it has a savepoint. */
  #transactions = [];
  #unsafe = false;
  /** By how much the API's total_changes() is ahead of ours. Undefined while that is not known. */
  #totalOffset;

  constructor(sqlite, has) {
    this.#sqlite = sqlite;
    this.#has = has;
  }

  /** Two releases of SQLite may choose different plans, and then a loop that writes may differ. */
  canJudge({ step, plan }) {
    if (plan === undefined || this.#has.readers || this.#sqlite.isOurRelease) return true;
    const { rows } = this.#sqlite.execute(explaining(step), Callbacks.prime());
    const text = (lines) => lines.map(({ detail }) => detail).join();
    return text(rows) === text(plan);
  }

  counters({ outcome }) {
    if (this.#ended && this.#has.readers) return ENDED;
    const { changes, lastInsertRowid, fts } = this.#sqlite;
    const { total } = this.#sqlite.counters();
    this.#totalOffset ??= outcome.total - total;
    return { changes, lastInsertRowid, total: fts ? ANY : total + this.#totalOffset };
  }

  statement(event) {
    const { step } = event;
    const refusal = step.reads ? this.#has.readers && this.#ended && ENDED : this.#refusal(event);
    const settled = refusal || this.#undoneByFault(event);
    if (settled) return settled;
    const outcome = this.#execute(step, Callbacks.prime(step.fault));
    if (outcome.error || step.method === 'all') return outcome;
    if (step.method === 'get') return { rows: outcome.rows.slice(0, 1) };
    const { changes, lastInsertRowid } = this.#sqlite;
    return step.method === 'run' ? { changes, lastInsertRowid } : {};
  }

  runMany(event) {
    const settled = this.#refusal(event) ?? this.#undoneByFault(event);
    // In unsafe mode only its first row is refused, so it has a savepoint to go back to.
    if (settled === BUSY && this.#unsafe) this.#undoNothing();
    if (settled) return settled;
    const { step } = event;
    const fault = Callbacks.prime(step.fault);
    let changes = 0;
    this.#begin();
    for (const parameters of step.rows) {
      const outcome = this.#execute({ ...step, parameters }, fault);
      if (outcome.error) return this.#end(outcome);
      changes += this.#sqlite.changes;
    }
    const outcome = this.#end();
    return outcome.error ? outcome : { changes, lastInsertRowid: this.#sqlite.lastInsertRowid };
  }

  begin(event) {
    return this.#refusal(event) ?? this.#begin();
  }

  end(event) {
    if (event.step.throws) return this.#end(THROWN);
    if (this.#ended) return this.#end(ENDED);
    return this.#end(failedOnDisk(event) ? event.outcome : undefined);
  }

  openLoop({ step }) {
    const fault = Callbacks.prime(step.fault);
    const guarded = this.#has.guard && !this.#unsafe;
    const cursor = this.#has.readers
      ? this.#snapshot(step, fault)
      : this.#sqlite.iterate(step, fault);
    if (step.reads.includes('search')) this.#sqlite.changes = ANY;
    this.#loops.push({ ...cursor, guarded, reads: step.reads });
  }

  next({ outcome }) {
    const loop = this.#loops.at(-1);
    const expected = loop.next();
    // After a change to the schema, our own ROLLBACK TO ends the loop. A statement journal does not.
    // And a loop that has read ahead gives the rows that it holds before such an end.
    const mayGoOn = (loop.sawUndo || loop.guarded) && expected.error === ENDED.error;
    return mayGoOn && !outcome.error ? { beyondJudgement: true } : expected;
  }

  closeLoop() {
    this.#loops.pop().close();
    return {};
  }

  unsafeMode({ on }) {
    this.#unsafe = on;
  }

  close() {
    for (const loop of this.#loops) loop.close();
    this.#sqlite.db.close();
  }

  /** Whether SQLite has rolled back the transaction of a function that is still running. */
  get #ended() {
    return this.#transactions.length > 0 && !this.#sqlite.db.inTransaction;
  }

  /** The error of a write that is not to be started, if it is one. */
  #refusal({ step, outcome }) {
    const loops = this.#loops.filter(({ guarded }) => guarded);
    const must = loops.length > 0 && !this.#unsafe && !['get', 'all'].includes(step.method);
    const isPlain = step.kind === 'statement' && step.table !== undefined;
    const written = REACH[step.table] ?? [step.table];
    const may = loops.some(({ reads }) => !isPlain || reads.some((each) => written.includes(each)));
    if ((must || may) && outcome.error === BUSY.error) return BUSY;
    if (this.#ended) return ENDED;
    return must ? BUSY : undefined;
  }

  /** The peer has neither listeners nor a failing disk. A write that met one must not be made. */
  #undoneByFault(event) {
    if (!event.listenerThrew && !failedOnDisk(event)) return undefined;
    if (event.step.sql === 'commit') this.#sqlite.control('rollback');
    // The end of the write's own transaction turns defer_foreign_keys off.
    if (!this.#sqlite.db.inTransaction) this.#sqlite.control('begin; rollback');
    this.#undoNothing();
    this.#sqlite.changes = event.listenerThrew ? 0 : ANY;
    this.#sqlite.lastInsertRowid = ANY;
    this.#totalOffset = undefined;
    return event.listenerThrew ? THROWN : event.outcome;
  }

  /** After a change to the schema, going back to a savepoint also ends the open loops. */
  #undoNothing() {
    if (this.#sqlite.db.inTransaction)
      this.#sqlite.control('savepoint t; rollback to t; release t');
  }

  #execute(step, fault) {
    const sqlite = this.#sqlite;
    const alone = !sqlite.db.inTransaction;
    const outcome = sqlite.execute(step, fault);
    if (fault.threw) this.#totalOffset = undefined;
    for (const loop of this.#loops) loop.sawUndo ||= fault.threw && sqlite.db.inTransaction;
    if (this.#has.readers && step.table !== undefined) {
      if (outcome.error) sqlite.lastInsertRowid = ANY;
      // It may have been in a group, and that may have been run more than once.
      if (alone) this.#totalOffset = undefined;
      if (alone && outcome.error) sqlite.changes = ANY;
    }
    return outcome;
  }

  /** A pool's reader does not see what the loop writes. */
  #snapshot(step, fault) {
    const { rows } = this.#sqlite.execute(step, fault);
    return { next: () => ({ rows: rows.splice(0, 1) }), close() {} };
  }

  #begin() {
    const nested = this.#sqlite.db.inTransaction;
    this.#transactions.push(nested);
    return this.#sqlite.control(nested ? 'savepoint nested' : 'begin');
  }

  /** Commits unless it is given a failure, and undoes the work if either has failed. */
  #end(failure) {
    const sqlite = this.#sqlite;
    const nested = this.#transactions.pop();
    const outcome = failure ?? sqlite.control(nested ? 'release nested' : 'commit');
    if (outcome.error && sqlite.db.inTransaction)
      sqlite.control(nested ? 'rollback to nested; release nested' : 'rollback');
    return outcome;
  }
}
