// JavaScript's RegExp can backtrack for years, and nothing interrupts it. This follows all the ways
// through a pattern at once instead, so its time is at most the pattern's size times the text's.
import { messageOf } from '../failures.js';
import type { Cancellation } from '../shared/cancellation.js';
import { type Assertion, type Expression, parseRegexp, type Range, WORD } from './regexp-parser.js';

const MAX_SIZE = 100_000;
const CHECK_EVERY_STEPS = 100_000;
/** In the place of a code point, before the text and after it. */
const NONE = -1;

/** A state of the automaton. Only one with `ranges` takes a character. */
class State {
  /** The last step that has reached it. */
  visited = 0;

  constructor(
    readonly next: State[],
    readonly ranges?: readonly Range[],
    readonly assertion?: Assertion,
  ) {}
}

/** Builds backwards from `accept`, and returns the first state. */
function automatonOf(whole: Expression, accept: State): State {
  let size = 0;
  function build(expression: Expression, next: State): State {
    if (++size > MAX_SIZE) throw new Error('it is too large, with its repeats written out');
    switch (expression.kind) {
      case 'set':
        return new State([next], expression.ranges);
      case 'assertion':
        return new State([next], undefined, expression.assertion);
      case 'sequence':
        return expression.parts.reduceRight((rest, part) => build(part, rest), next);
      case 'choice':
        return new State(expression.parts.map((part) => build(part, next)));
      case 'repeat': {
        const { body, min, max } = expression;
        let first = next;
        if (max === Number.POSITIVE_INFINITY) {
          first = new State([next]);
          first.next.push(build(body, first));
        } else {
          for (let i = min; i < max; i++) first = new State([build(body, first), next]);
        }
        for (let i = 0; i < min; i++) first = build(body, first);
        return first;
      }
    }
  }
  return build(whole, accept);
}

function includes(ranges: readonly Range[], code: number): boolean {
  for (const range of ranges) if (code >= range[0] && code <= range[1]) return true;
  return false;
}

function holds(assertion: Assertion, before: number, after: number): boolean {
  if (assertion === 'boundary') return includes(WORD, before) !== includes(WORD, after);
  return (assertion === 'start' ? before : after) === NONE;
}

/** A compiled pattern of REGEXP. */
export class Matcher {
  readonly #accept = new State([]);
  readonly #start: State;
  #step = 0;

  constructor(
    pattern: string,
    readonly cancellation: Cancellation,
  ) {
    try {
      this.#start = automatonOf(parseRegexp(pattern), this.#accept);
    } catch (cause) {
      const shown = pattern.length > 60 ? `${pattern.slice(0, 60)}...` : pattern;
      throw new Error(`cannot use '${shown}' for REGEXP: ${messageOf(cause)}`, { cause });
    }
  }

  /** Whether the pattern matches anywhere in the text. */
  test(text: string): boolean {
    let current: State[] = [];
    let following: State[] = [];
    let work = 0;
    for (let at = 0, before = NONE; ; ) {
      const code = text.codePointAt(at) ?? NONE;
      const step = ++this.#step;
      for (let state: State | undefined = this.#start; state; state = current.pop()) {
        if (++work % CHECK_EVERY_STEPS === 0) this.cancellation.check();
        if (state.visited === step) continue;
        state.visited = step;
        if (state === this.#accept) return true;
        if (state.ranges !== undefined) {
          if (includes(state.ranges, code)) following.push(state.next[0]);
        } else if (state.assertion === undefined || holds(state.assertion, before, code)) {
          for (const next of state.next) current.push(next);
        }
      }
      if (code === NONE) return false;
      if (following.length === 0 && this.#start.assertion === 'start') return false;
      [current, following] = [following, current];
      before = code;
      at += code > 0xffff ? 2 : 1;
    }
  }
}
