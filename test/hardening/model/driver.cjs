// Carries out the model's steps on real connections.
const { setImmediate } = require('node:timers/promises');
const { open } = require('forklite');

const QUERIES = { plain: 'select n from t order by n', mapped: 'select f(n) from t order by n' };
const NEXT = '(select coalesce(max(n), 0) + 1 from t)';
/** Makes a transaction change the file, whatever else it does. */
const TICK = 'update clock set ticks = ticks + 1';
const THROWN = Object.assign(new Error('The exception of user code'), { code: 'THROWN' });

class Driver {
  #file;
  #connections = [];
  #inFunction;

  constructor(file, wal, rows) {
    this.#file = file;
    const db = open(file, { wal }).exec(`pragma synchronous = off;
      create table t(n integer primary key); create table clock as select 0 as ticks`);
    db.prepare('insert into t values (?)').runMany(rows);
    db.close();
  }

  open(slot, options) {
    this.#connections[slot]?.db[Symbol.dispose]();
    const db = open(this.#file, { ...options, wal: false, timeout: 0 });
    db.function('visit', () => void this.#inFunction());
    this.#connections[slot] = { db, statements: {}, iterators: [] };
    this.register(slot, { offset: 0, refuses: 1000 });
    for (const query of Object.keys(QUERIES)) this.prepare(slot, query);
  }

  /** Leaves a connection, in whatever state, to the garbage collector. */
  async abandon(slot, options) {
    const abandoned = new WeakRef(this.#connections[slot].db);
    this.#connections[slot] = undefined;
    // An optimising compiler may hold on to an object for a while.
    for (let round = 0; round < 2 || (abandoned.deref() !== undefined && round < 10); round++) {
      await setImmediate();
      globalThis.gc();
      await setImmediate();
    }
    this.open(slot, options);
  }

  collect() {
    globalThis.gc({ type: 'minor' });
  }

  close(slot) {
    this.#db(slot).close();
  }

  closeAll() {
    for (const connection of this.#connections) connection?.db[Symbol.dispose]();
  }

  reopen(slot) {
    this.#db(slot).reopen();
  }

  state(slot) {
    const db = this.#db(slot);
    return [db.open, db.discarded, db.inTransaction];
  }

  prepare(slot, query) {
    this.#connections[slot].statements[query] = this.#db(slot).prepare(QUERIES[query]).pluck();
  }

  all(slot, query) {
    return this.#connections[slot].statements[query].all();
  }

  total(slot) {
    return this.#db(slot).value('select g(n) from t');
  }

  iterate(slot, query, cursor) {
    this.leave(slot, cursor);
    const { iterators, statements } = this.#connections[slot];
    iterators[cursor] = statements[query].iterate();
  }

  next(slot, cursor) {
    return this.#connections[slot].iterators[cursor]?.next().value ?? 'done';
  }

  leave(slot, cursor) {
    this.#connections[slot].iterators[cursor]?.return();
  }

  register(slot, { offset, refuses }) {
    const map = (n) => {
      if (n % refuses === 0) throw THROWN;
      return n + offset;
    };
    this.#db(slot)
      .function('f', map)
      .aggregate('g', { start: 0, step: (sum, n) => sum + map(n) });
  }

  insert(slot, count) {
    this.#db(slot).prepare(`insert into t values (${NEXT})`).runMany(Array(count).fill([]));
  }

  insertThroughFunction(slot) {
    this.#db(slot).run(`insert into t values (f(${NEXT}))`);
  }

  remove(slot, position) {
    const db = this.#db(slot);
    db.transaction(() =>
      db.exec(TICK).run('delete from t order by n limit 1 offset ?', position),
    )();
  }

  transaction(slot, throws) {
    const db = this.#db(slot);
    db.transaction(() => {
      db.run(`insert into t values (${NEXT})`);
      if (throws) throw THROWN;
    })();
  }

  begin(slot) {
    if (!this.#db(slot).inTransaction) this.#orRollBack(slot, `begin immediate; ${TICK}`);
  }

  commit(slot) {
    this.#orRollBack(slot, 'commit');
  }

  rollBack(slot) {
    this.#db(slot).exec('rollback');
  }

  /** Calls `action` from a SQL function. */
  visit(slot, action) {
    this.#inFunction = action;
    this.#db(slot).get('select visit()');
  }

  #orRollBack(slot, script) {
    const db = this.#db(slot);
    try {
      db.exec(script);
    } catch (error) {
      if (error.code.startsWith('SQLITE_') && db.inTransaction) db.exec('rollback');
      throw error;
    }
  }

  #db(slot) {
    return this.#connections[slot].db;
  }
}

module.exports = { Driver };
