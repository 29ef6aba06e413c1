import { createHash } from 'node:crypto';

/** Random choices that depend on the seed alone. */
export class Random {
  #state;

  constructor(seed) {
    // Hashed, so that neighbouring seeds have nothing in common. The state must not be zero.
    this.#state = createHash('sha256').update(`${seed}`).digest().readInt32LE() || 1;
  }

  /** From `least` to `most`, both included. */
  integer(least, most) {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return least + Math.floor(((this.#state >>> 0) / 2 ** 32) * (most - least + 1));
  }

  chance(percent) {
    return this.integer(1, 100) <= percent;
  }

  pick(...choices) {
    return choices[this.integer(0, choices.length - 1)];
  }

  /** Calls one of `[weight, make]`. A weight of `false` or `undefined` counts as 0. */
  weighted(...choices) {
    return this.pick(...choices.flatMap(([weight, make]) => Array(weight || 0).fill(make)))();
  }

  list(least, most, make) {
    return Array.from({ length: this.integer(least, most) }, make);
  }
}
