// Runs a program's steps through an API, and notes each call with its outcome for the oracle.
//
// The steps are generators that yield where they would await. That lets the same code run inside a
// synchronous transaction function and an asynchronous one.
import { breakDisk, Callbacks, repairDisk, thrown } from './faults';

export const COUNTERS =
  'select changes() as changes, last_insert_rowid() as lastInsertRowid, total_changes() as total';

/** APIs differ in whether they bind a whole number as INTEGER or REAL, and agree about a bigint. */
export const bindable = (parameters = []) =>
  parameters.map((value) => (typeof value === 'number' ? BigInt(value) : value));

export const explaining = (step) => ({
  ...step,
  method: 'all',
  sql: `explain query plan ${step.sql}`,
});

/** Runs a generator to its end. Returns a promise only if that has yielded one. */
function finish(task, state = task.next()) {
  while (!state.done && !(state.value instanceof Promise)) state = task.next(state.value);
  if (state.done) return state.value;
  return state.value.then(
    (value) => finish(task, task.next(value)),
    (error) => finish(task, task.throw(error)),
  );
}

const rowsOutcome = (rows) => ({ rows: rows.map((row) => ({ ...row })) });
const runOutcome = ({ changes, lastInsertRowid }) => ({ changes, lastInsertRowid });

const OUTCOMES = {
  run: runOutcome,
  get: (row) => rowsOutcome(row === undefined ? [] : [row]),
  all: rowsOutcome,
  exec: () => ({}),
};

class Recorder {
  events = [];

  constructor(api, callbacks) {
    Object.assign(this, { api, callbacks });
  }

  *steps(db, steps) {
    for (const step of steps) {
      yield* this[step.kind](db, step);
      yield* this.counters(db);
    }
  }

  *attempt(act, describe = () => ({})) {
    try {
      return describe(yield act());
    } catch (error) {
      return { error: this.api.codeOf?.(error) ?? error.code ?? error.stack };
    }
  }

  /** Runs `task` under the step's faults. Returns what it did, and which of them have struck. */
  *exposed({ fault, disk }, task) {
    const primed = Callbacks.prime(fault);
    this.callbacks.use(primed);
    breakDisk(disk);
    const outcome = yield* task;
    this.callbacks.use(undefined);
    const listenerThrew = primed.threw && fault.callback === 'listener';
    return { outcome, listenerThrew, diskFailed: repairDisk(disk) };
  }

  call(db, { method, sql, parameters }) {
    return this.attempt(() => db.call(method, sql, bindable(parameters)), OUTCOMES[method]);
  }

  *counters(db) {
    // Outside a transaction, a pool would answer from a reader.
    if (db.hasNoCounters) return;
    const read = () => db.call('get', COUNTERS, []);
    const outcome = yield* this.attempt(read, (row) => ({ ...row }));
    this.events.push({ action: 'counters', outcome });
  }

  *statement(db, step) {
    const result = yield* this.exposed(step, this.call(db, step));
    this.events.push({ action: 'statement', step, ...result });
  }

  *runMany(db, step) {
    const run = () => db.runMany(step.sql, step.rows.map(bindable));
    const result = yield* this.exposed(step, this.attempt(run, runOutcome));
    this.events.push({ action: 'runMany', step, ...result });
  }

  *group(db, { steps, fault, disk }) {
    const start = () => Promise.all(steps.map((step) => finish(this.call(db, step))));
    const all = this.attempt(start, (outcomes) => outcomes);
    const { outcome, diskFailed } = yield* this.exposed({ fault, disk }, all);
    for (const [index, step] of steps.entries()) {
      const event = { step: { ...step, fault }, outcome: outcome[index], diskFailed };
      this.events.push({ action: 'statement', ...event });
    }
  }

  *loop(db, step) {
    const { rows: plan } = yield* this.call(db, explaining(step));
    const primed = Callbacks.prime(step.fault);
    const iterator = db.iterate(step.sql, bindable(step.parameters));
    const describe = ({ done, value }) => rowsOutcome(done ? [] : [value]);
    const switchesMode = step.unsafe && !this.unsafe;
    this.events.push({ action: 'openLoop', step, plan });
    for (let count = 1; count <= (step.stop ?? Number.POSITIVE_INFINITY); count++) {
      this.callbacks.use(primed);
      const outcome = yield* this.attempt(() => iterator.next(), describe);
      this.callbacks.use(undefined);
      this.events.push({ action: 'next', outcome });
      if (!outcome.rows?.length) break;
      const due = step.steps.filter(({ after }) => after === count);
      if (switchesMode && due.length > 0) this.unsafeMode(db, true);
      yield* this.steps(db, due);
    }
    const outcome = yield* this.attempt(() => iterator.return());
    this.events.push({ action: 'closeLoop', outcome });
    if (switchesMode) this.unsafeMode(db, false);
  }

  unsafeMode(db, on) {
    db.unsafeMode(on);
    this.unsafe = on;
    this.events.push({ action: 'unsafeMode', on });
  }

  *transaction(db, step) {
    let begun = false;
    const body = (tx) => {
      begun = true;
      return finish(this.transactionBody(tx, step));
    };
    const outcome = yield* this.attempt(() => db.transaction(step.mode, body));
    const diskFailed = repairDisk(step.disk);
    this.events.push({ action: begun ? 'end' : 'begin', step, outcome, diskFailed });
  }

  /** It catches every error of its steps and goes on, as a careless program would. */
  *transactionBody(tx, step) {
    this.events.push({ action: 'begin', step, outcome: {} });
    yield* this.counters(tx);
    yield* this.steps(tx, step.steps);
    if (step.throws) throw thrown();
    breakDisk(step.disk);
  }

  *sqlTransaction(db, { steps, end, disk }) {
    const exec = (sql) => ({ kind: 'statement', method: 'exec', sql });
    const ending = { ...exec(end), disk: end === 'commit' ? disk : undefined };
    // A commit that a foreign key refuses leaves the transaction open.
    yield* this.steps(db, [exec('begin'), ...steps, ending, exec('rollback')]);
  }
}

export async function record(api, db, callbacks, steps) {
  const recorder = new Recorder(api, callbacks);
  await finish(recorder.steps(db, steps));
  return recorder.events;
}
