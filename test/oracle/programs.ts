// A program is a schema and a tree of steps, as plain data. It uses only what its API `has`.
import { canInject } from '../hardening/injection';
import { Random } from './random';
import { NAMES, randomSchema } from './schemas';
import { CONTROL, MAINTENANCE, randomQuery, randomWriteMaker, SETTINGS } from './statements';

const MAX_DEPTH = 3;

/** A fault needs several things to meet, so most programs have much of one sort of step. */
const FOCUSES = ['mixed', 'callbacks', 'loops', 'commits'];

class StepMaker {
  constructor(random, has, schema, focus) {
    Object.assign(this, { random, has, schema, focus });
    const faultRate = focus === 'callbacks' ? 80 : random.pick(0, 30);
    this.faultRate = has.callbacks ? faultRate : 0;
  }

  /** `within` says what encloses them: `{ depth, loop, transaction, sqlTransaction, file }`. */
  steps(least, most, within) {
    const { random, has } = this;
    const nests = within.depth < MAX_DEPTH && !within.file;
    const top = within.depth === 0;
    const inner = { ...within, depth: within.depth + 1 };
    const weight = (focus) => (top ? (focus === this.focus ? 40 : 5) : 2);
    return random.list(least, most, () =>
      random.weighted(
        [10, () => this.write(within)],
        [2, () => this.read()],
        [!within.file && (within.loop ? 4 : 1), () => this.maintenance()],
        [within.sqlTransaction && !within.transaction && 2, () => this.control()],
        [has.runMany && 2, () => this.runMany(within)],
        [has.groups && !within.file && (top ? 8 : 1), () => this.group()],
        [nests && (top || !has.readers) && weight('loops'), () => this.loop(inner)],
        [nests && has.transactions && weight('callbacks'), () => this.transaction(inner)],
        [top && has.sqlTransactions && weight('callbacks'), () => this.sqlTransaction(inner)],
        [top && canInject && weight('commits'), () => this.withFailingDisk(inner)],
      ),
    );
  }

  fault(sql = '') {
    const { random, has } = this;
    if (!random.chance(this.faultRate)) return undefined;
    // A group may be run again, so there only the argument can decide.
    if (has.readers) return { argument: random.pick(...NAMES) };
    // A write goes on after its listener has thrown, and the oracle cannot know whether it gets as
    // far as a conflict that ends the transaction.
    const listener = has.listeners && /^(insert|replace|update|delete) (?!or rollback)/.test(sql);
    const callback = random.pick('fold', 'fold', 'fold', 'tally', listener ? 'listener' : 'fold');
    return { callback, call: random.pick(1, 1, 1, 2, 2, 3, random.integer(5, 30)) };
  }

  write({ file, loop } = {}) {
    const { random, schema } = this;
    const write = randomWriteMaker(random, schema, { file })();
    const returns = write.table !== 'search' && random.chance(loop ? 50 : 15);
    if (returns) write.sql += ' returning 1 as written';
    const plain = write.parameters.length === 0 ? random.pick('run', 'run', 'exec') : 'run';
    const method = returns ? random.pick('get', 'all', 'all', 'run') : plain;
    return { kind: 'statement', method, ...write, fault: this.fault(write.sql) };
  }

  read() {
    const query = randomQuery(this.random, this.schema, { ordered: true });
    const method = this.random.pick('get', 'all');
    return { kind: 'statement', method, ...query, fault: this.fault() };
  }

  maintenance() {
    const sql = this.random.pick(...MAINTENANCE, ...(this.has.readers ? [] : SETTINGS));
    // `all` is not refused during iteration, as the other methods may be.
    const method = sql.includes('optimize') ? this.random.pick('all', 'exec') : 'exec';
    // Which tables `optimize` looks at, and so whether it calls back, is not specified.
    const fault = sql.startsWith('pragma') ? undefined : this.fault();
    return { kind: 'statement', method, sql, fault };
  }

  control() {
    return { kind: 'statement', method: 'exec', sql: this.random.pick(...CONTROL) };
  }

  runMany({ file } = {}) {
    const make = randomWriteMaker(this.random, this.schema, { file, repeated: true });
    const { sql, table } = make();
    const rows = this.random.list(1, 4, () => make().parameters);
    return { kind: 'runMany', sql, table, rows, fault: this.fault(sql) };
  }

  /** Writes that are all started before any has ended. They share one fault. */
  group() {
    const steps = this.random.list(2, 6, () => ({ ...this.write(), fault: undefined }));
    return { kind: 'group', steps, fault: this.fault() };
  }

  loopQuery() {
    const { random, has, schema, focus } = this;
    const query = randomQuery(random, schema, { ordered: has.readers, focus });
    // A pool's reader runs beside the writer. It would meet the writer's faults, and would lock the
    // attached file, which may have a rollback journal.
    return has.readers && /fold|tally|\* from items|boxes/.test(query.sql)
      ? this.loopQuery()
      : query;
  }

  /** Each of `steps` runs once the loop has had `after` rows. */
  loop(within) {
    const { random, has, schema } = this;
    const query = this.loopQuery();
    // Reading ahead starts only after a few rows.
    const first = random.pick(1, 5, 5);
    const steps = this.steps(1, 5, { ...within, loop: true })
      .map((step) => ({ after: random.integer(first, random.pick(10, schema.size)), ...step }))
      .sort((a, b) => a.after - b.after);
    return {
      kind: 'loop',
      ...query,
      steps,
      stop: random.chance(15) ? random.integer(1, schema.size) : undefined,
      unsafe: has.guard && random.chance(40),
      fault: has.readers ? undefined : this.fault(),
    };
  }

  transaction(within) {
    return {
      kind: 'transaction',
      mode: this.random.pick('deferred', 'immediate'),
      steps: this.steps(1, 5, { ...within, transaction: true }),
      throws: this.random.chance(20),
    };
  }

  sqlTransaction(within) {
    return {
      kind: 'sqlTransaction',
      steps: this.steps(1, 6, { ...within, sqlTransaction: !within.file }),
      end: this.random.pick('commit', 'commit', 'commit', 'rollback'),
    };
  }

  withFailingDisk(within) {
    const { random, has, schema } = this;
    // In WAL mode SQLite itself does not commit two files as one, so a transaction keeps to one.
    const file = schema.attached ? random.pick('main', 'archive') : 'main';
    const step = random.weighted(
      [1, () => this.write()],
      [has.runMany && 1, () => this.runMany()],
      [has.readers && 6, () => this.group()],
      [has.transactions && 1, () => this.transaction({ ...within, file })],
      [has.sqlTransactions && 1, () => this.sqlTransaction({ ...within, file })],
    );
    const disk = {
      error: random.pick('full', 'write'),
      spared: random.integer(0, random.pick(4, 12, 12, 24)),
      failures: random.pick(1, 1, 1000),
    };
    return { ...step, fault: undefined, disk };
  }
}

/** Puts one of SQLite's own functions in the place of a callback. */
const replacing = (program, callback, builtIn) =>
  JSON.parse(JSON.stringify(program).replaceAll(`${callback}(`, `${builtIn}(`));

export function randomProgram(seed, { name, has }) {
  const random = new Random(`${name} ${seed}`);
  const focus = random.pick(...FOCUSES);
  const schema = randomSchema(random, focus);
  // Having a listener or an aggregate changes which writes the driver guards, so many have neither.
  const listener = has.listeners && random.chance(35) && random.pick('update', 'preupdate');
  const aggregate = has.callbacks && random.chance(50);
  const wal = { main: has.readers || random.chance(50), archive: random.chance(50) };
  const maker = new StepMaker(random, { ...has, listeners: listener }, schema, focus);
  let program = { schema, wal, listener, aggregate, steps: maker.steps(6, 12, { depth: 0 }) };
  if (!aggregate) program = replacing(program, 'tally', 'count');
  return has.callbacks ? program : replacing(program, 'fold', 'lower');
}
