// An operator is an instance of a class, so that no value parsed from a request can be one.
import { invalidArgument } from '../errors.js';

export type Test =
  | { readonly is: '<' | '<=' | '>' | '>='; readonly bound: unknown }
  | { readonly is: 'all'; readonly of: readonly unknown[] }
  | { readonly is: 'oneOf'; readonly values: readonly unknown[] }
  | { readonly is: 'not' | 'contains'; readonly operand: unknown }
  | { readonly is: 'present' };

/**
 * A test of one field, such as `gt(5)`, for a filter to have in place of a value. The type
 * parameter lists what the field is compared with. No member has it, so that any condition can be
 * assigned to any other.
 */
export class Condition<_Operands = unknown> {
  readonly #test: Test;

  /** @internal */
  constructor(test: Test) {
    this.#test = test;
  }

  /** @internal */
  static testOf(value: unknown): Test | undefined {
    return typeof value === 'object' && value !== null && #test in value ? value.#test : undefined;
  }

  /** The name that `Object.prototype.toString` shows for this object. */
  get [Symbol.toStringTag](): string {
    return 'Condition';
  }
}

/** What can be compared for order. Only fields of the same type match. */
export type Bound = number | string | Date;

/** The general type of a bound, which need not be one of the values that a field can have. */
type Widened<Value> = Value extends number ? number : string;

/**
 * Matches a field that is greater than `bound`, and of the same type.
 * @example
 * books.findBy({ year: gt(1900) });
 */
export const gt = <Value extends Bound>(bound: Value): Condition<[Widened<Value>]> =>
  new Condition({ is: '>', bound });
/** Matches a field that is greater than or equal to `bound`, and of the same type. */
export const gte = <Value extends Bound>(bound: Value): Condition<[Widened<Value>]> =>
  new Condition({ is: '>=', bound });
/** Matches a field that is less than `bound`, and of the same type. */
export const lt = <Value extends Bound>(bound: Value): Condition<[Widened<Value>]> =>
  new Condition({ is: '<', bound });
/** Matches a field that is less than or equal to `bound`, and of the same type. */
export const lte = <Value extends Bound>(bound: Value): Condition<[Widened<Value>]> =>
  new Condition({ is: '<=', bound });
/**
 * Matches a field that meets all the given conditions.
 * @example
 * books.findBy({ year: allOf(gte(1900), lt(2000)) });
 */
export const allOf = <Conditions extends Condition[]>(
  ...conditions: Conditions
): Condition<Conditions> => new Condition({ is: 'all', of: conditions });
/**
 * Matches a field that does not equal the given value, or does not meet the given condition. A
 * missing field matches.
 */
export const not = <const Operand>(
  operand: Operand,
): Condition<[Operand extends null ? unknown : Operand]> => new Condition({ is: 'not', operand });
/**
 * Matches an array with an item that equals the given value, or meets the given condition.
 * @example
 * books.findBy({ tags: contains('logic') });
 */
export const contains = <const Operand>(operand: Operand): Condition<[Operand[]]> =>
  new Condition({ is: 'contains', operand });
/** Matches a field that is present, even if it is null. */
export const exists = (): Condition => new Condition({ is: 'present' });

/** Matches a field that equals one of the given values. */
export function oneOf<const Values extends Iterable<unknown>>(values: Values): Condition<Values> {
  if (typeof values !== 'object' || typeof values?.[Symbol.iterator] !== 'function') {
    throw invalidArgument('Expected oneOf() to be given an array or another iterable');
  }
  return new Condition({ is: 'oneOf', values: [...values] });
}

/**
 * Keys for a document's own fields, which are outside its data. Use one in place of a path.
 * @example
 * books.all({ orderBy: descending(meta.updatedAt) });
 */
export const meta: Readonly<Record<'id' | 'createdAt' | 'updatedAt', symbol>> = Object.freeze({
  id: Symbol('id'),
  createdAt: Symbol('createdAt'),
  updatedAt: Symbol('updatedAt'),
});

/**
 * A field to sort by from the greatest value down, as `descending` returns it. No member has the
 * type parameter, so that any of these can be assigned to any other.
 */
export class Descending<_Field = string | symbol> {
  /** @internal */
  constructor(
    /** The path, or the key of `meta`, to sort by. */
    readonly field: string | symbol,
  ) {}
}

/** Makes `orderBy` sort by a field from the greatest value down. */
export const descending = <Field extends string | symbol>(field: Field): Descending<Field> =>
  new Descending(field);

/**
 * A change to a number, as `increment` returns it, for `update` to take in place of a new value.
 */
export class Increment {
  /** @internal */
  constructor(
    /** The amount to add, which may be negative. */
    readonly by: number,
  ) {}

  /** The name that `Object.prototype.toString` shows for this object. */
  get [Symbol.toStringTag](): string {
    return 'Increment';
  }
}

/**
 * Makes `update` add to a number, which starts as 0 if it is missing. `by` is 1 by default.
 * @example
 * await books.update(id, { edition: increment() });
 */
export function increment(by = 1): Increment {
  if (!Number.isFinite(by))
    throw invalidArgument('Expected increment() to be given a finite number');
  return new Increment(by);
}
