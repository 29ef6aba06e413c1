import type { Program } from './program.js';

type Step<Row> = IteratorResult<Row, null>;

function step<Row>(done: boolean, value: unknown): Step<Row> {
  const result = Object.setPrototypeOf({}, null);
  result.done = done;
  result.value = value;
  return result;
}

/** An iteration that nobody can go on with would keep its lock for as long as the database is open. */
const abandoned = new FinalizationRegistry<[Program, serial: number]>(([program, serial]) => {
  try {
    if (!program.finalized && program.serial === serial) program.stop();
  } catch {
    // There is nobody left to tell.
  }
});

/** The rows of one execution. The statement's next execution invalidates it. */
export class StatementSyncIterator<Row> implements IterableIterator<Row, null> {
  readonly #program: Program;
  readonly #serial: number;
  #done = false;

  /** @internal */
  constructor(program: Program, values: readonly unknown[]) {
    program.start(values);
    this.#program = program;
    this.#serial = program.serial;
    abandoned.register(this, [program, this.#serial], this);
  }

  next(): Step<Row> {
    if (this.#done) {
      this.#program.requireAlive();
      return step(true, null);
    }
    const row = this.#program.next(this.#serial);
    return row === undefined ? this.return() : step(false, row);
  }

  return(): Step<Row> {
    const program = this.#program;
    if (this.#done) return this.next();
    program.requireIdle();
    this.#done = true;
    abandoned.unregister(this);
    if (program.serial === this.#serial) program.stop();
    return step(true, null);
  }

  [Symbol.iterator](): this {
    return this;
  }
}

// This brings `map`, `take`, `toArray` and the rest, on versions of Node that have them.
Object.setPrototypeOf(
  StatementSyncIterator.prototype,
  Object.getPrototypeOf(Object.getPrototypeOf([][Symbol.iterator]())),
);
