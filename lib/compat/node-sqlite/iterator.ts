import { hideFromInspection, itself, targetOf } from '../../runtime/proxies.js';
import type { Program } from './program.js';

/** One result of an iterator: a row, or null at the end. */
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
    if (!program.finalized && program.serial === serial) program.abandon();
  } catch {
    // There is nobody left to tell.
  }
});

/** The rows of one execution. The statement's next execution invalidates it. */
export class StatementIterator<Row> implements IterableIterator<Row, null> {
  /** @internal */
  readonly [itself]: unknown = this;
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

  /** Returns the next row, or says that the iteration is done. */
  next(): Step<Row> {
    const self = this[itself] === this ? this : targetOf(this);
    if (self.#done) {
      self.#program.requireAlive();
      return step(true, null);
    }
    const row = self.#program.next(self.#serial);
    return row === undefined ? self.return() : step(false, row);
  }

  /** Ends the iteration early. A `for...of` loop does this by itself. */
  return(): Step<Row> {
    const self = this[itself] === this ? this : targetOf(this);
    const program = self.#program;
    if (self.#done) return self.next();
    program.requireIdle();
    self.#done = true;
    abandoned.unregister(self);
    if (program.serial === self.#serial) program.stop();
    return step(true, null);
  }

  /** Returns the iterator itself, so that `for...of` can use it. */
  [Symbol.iterator](): this {
    return this;
  }
}

hideFromInspection(StatementIterator);

// This brings `map`, `take`, `toArray` and the rest, on versions of Node that have them.
Object.setPrototypeOf(
  StatementIterator.prototype,
  Object.getPrototypeOf(Object.getPrototypeOf([][Symbol.iterator]())),
);
