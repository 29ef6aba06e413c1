import type { CompiledStatement, CounterKeeper } from '../../bridge/compiled-statement.js';
import { STATEMENT_COUNTERS } from '../../core/tunables.js';
import { expect } from './arguments.js';
import { invalidValue } from './errors.js';

const TOTALS = {
  fullscanStep: STATEMENT_COUNTERS.fullScanSteps,
  sort: STATEMENT_COUNTERS.sorts,
  autoindex: STATEMENT_COUNTERS.autoIndexRows,
  vmStep: STATEMENT_COUNTERS.instructions,
  reprepare: STATEMENT_COUNTERS.recompilations,
  run: STATEMENT_COUNTERS.runs,
  filterMiss: STATEMENT_COUNTERS.filterMisses,
  filterHit: STATEMENT_COUNTERS.filterHits,
} as const;

/** The name of a figure that `statement.stat` reads. */
export type CounterName =
  | 'fullscanStep'
  | 'sort'
  | 'autoindex'
  | 'vmStep'
  | 'reprepare'
  | 'run'
  | 'filterMiss'
  | 'filterHit'
  | 'memused';

const NAMES: readonly string[] = Object.keys(TOTALS);
const NUMBERS = Object.values(TOTALS);

/**
 * Keeping the counts costs a call to the engine whenever SQL is prepared anew. A program that has
 * done so this often without ever asking for one stops paying, until it does ask.
 */
let keepsLeft = 10_000;

/**
 * One statement's counters. Its compiled program is shared with others of the same SQL, and may be
 * dropped by the cache, so what that has counted is moved here before it is lost.
 */
export class Counters implements CounterKeeper {
  readonly #serial: number;
  #kept: number[] | undefined = undefined;

  /** @param serial That of its `CachedStatement`. */
  constructor(serial: number) {
    this.#serial = serial;
  }

  keep(compiled: CompiledStatement): void {
    if (keepsLeft === 0) return;
    keepsLeft--;
    this.#kept = this.#totals(compiled);
  }

  read(compiled: CompiledStatement, name: unknown): number {
    keepsLeft = Infinity;
    if (expect(name, 'counter', 'a string') === 'memused') return compiled.memoryUsed;
    const index = NAMES.indexOf(name as string);
    if (index < 0) throw invalidValue('The "counter" argument is not a valid statistic name.');
    return this.#totals(compiled)[index];
  }

  reset(compiled: CompiledStatement): void {
    keepsLeft = Infinity;
    this.#kept = compiled.counters(this.#serial, NUMBERS).map((count) => 0 - count);
  }

  #totals(compiled: CompiledStatement): number[] {
    const kept = this.#kept;
    const counts = compiled.counters(this.#serial, NUMBERS);
    return kept === undefined ? counts : counts.map((count, index) => count + kept[index]);
  }
}
