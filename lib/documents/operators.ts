// An operator is an instance of a class, so that no value parsed from a request can be one.
import { invalidArgument } from '../errors.js';

export type Test =
  | { readonly is: '<' | '<=' | '>' | '>='; readonly bound: unknown }
  | { readonly is: 'all'; readonly of: readonly unknown[] }
  | { readonly is: 'oneOf'; readonly values: readonly unknown[] }
  | { readonly is: 'not' | 'contains'; readonly operand: unknown }
  | { readonly is: 'present' };

/** A test of one field, in place of a value that it is to equal. */
export class Condition {
  readonly #test: Test;

  /** @internal */
  constructor(test: Test) {
    this.#test = test;
  }

  /** @internal */
  static testOf(value: unknown): Test | undefined {
    return typeof value === 'object' && value !== null && #test in value ? value.#test : undefined;
  }

  get [Symbol.toStringTag](): string {
    return 'Condition';
  }
}

/** What can be compared for order. Only fields of the same type match. */
export type Bound = number | string | Date;

/** Greater than. */
export const gt = (bound: Bound): Condition => new Condition({ is: '>', bound });
/** Greater than or equal to. */
export const gte = (bound: Bound): Condition => new Condition({ is: '>=', bound });
/** Less than. */
export const lt = (bound: Bound): Condition => new Condition({ is: '<', bound });
/** Less than or equal to. */
export const lte = (bound: Bound): Condition => new Condition({ is: '<=', bound });
/** Meets every one of these, as in `allOf(gte(18), lt(65))`. */
export const allOf = (...conditions: Condition[]): Condition =>
  new Condition({ is: 'all', of: conditions });
/** Does not equal this value, or meet this condition. A missing field matches. */
export const not = (operand: unknown): Condition => new Condition({ is: 'not', operand });
/** Is an array with an item that equals this value, or meets this condition. */
export const contains = (operand: unknown): Condition => new Condition({ is: 'contains', operand });
/** Is there, even as null. */
export const exists = (): Condition => new Condition({ is: 'present' });

/** Equals one of these values. */
export function oneOf(values: Iterable<unknown>): Condition {
  if (typeof values !== 'object' || typeof values?.[Symbol.iterator] !== 'function') {
    throw invalidArgument('Expected oneOf() to be given an array or another iterable');
  }
  return new Condition({ is: 'oneOf', values: [...values] });
}

/** In place of a path: a document's own fields, which are outside its data. */
export const meta: Readonly<Record<'id' | 'createdAt' | 'updatedAt', symbol>> = Object.freeze({
  id: Symbol('id'),
  createdAt: Symbol('createdAt'),
  updatedAt: Symbol('updatedAt'),
});

/** A field to sort by, from the greatest down. */
export class Descending {
  /** @internal */
  constructor(readonly field: string | symbol) {}
}

/** For `orderBy`. */
export const descending = (field: string | symbol): Descending => new Descending(field);

/** A change to a number, in place of a new value. */
export class Increment {
  /** @internal */
  constructor(readonly by: number) {}

  get [Symbol.toStringTag](): string {
    return 'Increment';
  }
}

/** For `update`: adds to a number, which starts as 0 if it is missing. */
export function increment(by = 1): Increment {
  if (!Number.isFinite(by))
    throw invalidArgument('Expected increment() to be given a finite number');
  return new Increment(by);
}
