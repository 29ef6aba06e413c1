// What the documentation promises of connections to one table of ascending numbers.
const refuse = (code) => {
  throw Object.assign(new Error(code), { code });
};

const isLive = (iterator) => iterator?.state === 'live';
const isIterating = (connection) => connection.iterators.some(isLive);
const isReading = (connection) => connection.iterators.some((each) => isLive(each) && each.started);

class Model {
  /** The last commit. Each one is a new array. */
  committed;
  connections = [];
  /** The locks of the processes that this one descends from, which are waiting for it. */
  ancestors = { writing: false, reading: false };

  constructor(wal, rows) {
    this.wal = wal;
    this.committed = rows;
  }

  open(slot, options) {
    this.connections[slot] = {
      ...options,
      state: 'open',
      mapping: { offset: 0, refuses: 1000 },
      statements: { plain: {}, mapped: {} },
      iterators: [],
      /** The commit that its iterators see. */
      snapshot: undefined,
      /** The rows of its open transaction. */
      draft: undefined,
    };
  }

  abandon(slot, options) {
    this.open(slot, options);
  }

  collect() {}

  close(slot) {
    const connection = this.connections[slot];
    if (connection.state !== 'open') return;
    if (isIterating(connection) && !connection.reentrant) refuse('FORKLITE_BUSY');
    this.#cutOff(connection, 'closed', 'FORKLITE_CLOSED');
  }

  reopen(slot) {
    this.connections[slot].state = 'open';
  }

  state(slot) {
    const { state, draft } = this.connections[slot];
    return [state === 'open', state === 'discarded', draft !== undefined];
  }

  prepare(slot, query) {
    this.#usable(slot).statements[query] = {};
  }

  all(slot, query) {
    const connection = this.#withIdleStatement(slot, query);
    return this.#view(connection).map((n) => this.#select(connection, query, n));
  }

  total(slot) {
    const connection = this.#usable(slot);
    return this.#view(connection).reduce((sum, n) => sum + this.#map(connection, n), 0);
  }

  iterate(slot, query, cursor) {
    this.leave(slot, cursor);
    const { iterators, statements } = this.#withIdleStatement(slot, query);
    iterators[cursor] = { state: 'live', query, statement: statements[query], last: 0 };
  }

  next(slot, cursor) {
    const connection = this.connections[slot];
    const iterator = connection.iterators[cursor];
    if (iterator === undefined || iterator.state === 'done') return 'done';
    if (!isLive(iterator)) refuse(iterator.state);
    if (!isReading(connection)) connection.snapshot = this.committed;
    const n = this.#view(connection).find((each) => each > iterator.last);
    iterator.state = 'done';
    if (n === undefined) return 'done';
    const value = this.#select(connection, iterator.query, n);
    Object.assign(iterator, { state: 'live', started: true, last: n });
    return value;
  }

  leave(slot, cursor) {
    this.connections[slot].iterators[cursor] = undefined;
  }

  register(slot, mapping) {
    const connection = this.#usable(slot);
    if (isIterating(connection)) refuse('FORKLITE_BUSY');
    connection.mapping = mapping;
  }

  insert(slot, count) {
    this.#write(slot, (rows) => {
      const last = rows.at(-1) ?? 0;
      return [...rows, ...Array.from({ length: count }, (_, i) => last + i + 1)];
    });
  }

  insertThroughFunction(slot) {
    this.#write(slot, (rows, connection) => [
      ...rows,
      this.#map(connection, (rows.at(-1) ?? 0) + 1),
    ]);
  }

  remove(slot, position) {
    this.#write(slot, (rows) => rows.toSpliced(position, 1));
  }

  transaction(slot, throws) {
    this.#write(slot, (rows) => (throws ? refuse('THROWN') : [...rows, (rows.at(-1) ?? 0) + 1]));
  }

  begin(slot) {
    if (this.connections[slot].draft !== undefined) return;
    const connection = this.#locking(slot);
    connection.draft = [...this.committed];
  }

  commit(slot) {
    const connection = this.#ending(slot);
    const { draft } = connection;
    connection.draft = undefined;
    this.#publish(connection, draft);
  }

  rollBack(slot) {
    this.#ending(slot).draft = undefined;
  }

  /** The model of a child that is forked now. */
  forked() {
    const child = new Model(this.wal, this.committed);
    child.ancestors = { writing: this.#othersWrite(), reading: this.#othersRead() };
    child.connections = structuredClone(this.connections);
    for (const connection of child.connections.filter(({ state }) => state === 'open')) {
      child.#cutOff(connection, connection.readonly ? 'open' : 'discarded', 'FORKLITE_DISCARDED');
    }
    return child;
  }

  #cutOff(connection, state, code) {
    Object.assign(connection, { state, draft: undefined });
    for (const iterator of connection.iterators.filter(isLive)) iterator.state = code;
  }

  #usable(slot) {
    const connection = this.connections[slot];
    if (connection.state === 'closed') refuse('FORKLITE_CLOSED');
    if (connection.state === 'discarded') refuse('FORKLITE_DISCARDED');
    return connection;
  }

  #withIdleStatement(slot, query) {
    const connection = this.#usable(slot);
    const usesIt = (each) => isLive(each) && each.statement === connection.statements[query];
    return connection.iterators.some(usesIt) ? refuse('FORKLITE_BUSY') : connection;
  }

  #writable(slot) {
    const connection = this.#usable(slot);
    return isIterating(connection) && !connection.reentrant ? refuse('FORKLITE_BUSY') : connection;
  }

  #locking(slot) {
    const connection = this.#writable(slot);
    if (connection.readonly) refuse('SQLITE_READONLY');
    if (connection.draft !== undefined) return connection;
    if (this.#othersWrite(connection)) refuse('SQLITE_BUSY');
    if (this.#view(connection) !== this.committed) refuse('SQLITE_BUSY_SNAPSHOT');
    return connection;
  }

  #ending(slot) {
    const connection = this.#writable(slot);
    return connection.draft === undefined ? refuse('SQLITE_ERROR') : connection;
  }

  #write(slot, change) {
    const connection = this.#locking(slot);
    const rows = change(this.#view(connection), connection);
    if (connection.draft === undefined) this.#publish(connection, rows);
    else connection.draft = rows;
  }

  #publish(connection, rows) {
    if (!this.wal && this.#othersRead(connection)) refuse('SQLITE_BUSY');
    this.committed = rows;
    connection.snapshot = rows;
  }

  #othersWrite(connection) {
    const writes = (other) => other !== connection && other.draft !== undefined;
    return this.ancestors.writing || this.connections.some(writes);
  }

  #othersRead(connection) {
    const reads = (other) => other !== connection && isReading(other);
    return this.ancestors.reading || this.connections.some(reads);
  }

  #view(connection) {
    return connection.draft ?? (isReading(connection) ? connection.snapshot : this.committed);
  }

  #select(connection, query, n) {
    return query === 'plain' ? n : this.#map(connection, n);
  }

  #map({ mapping }, n) {
    return n % mapping.refuses === 0 ? refuse('THROWN') : n + mapping.offset;
  }
}

module.exports = { Model };
