// An operator is an instance of a class, so that no value parsed from a request can be one.
import { invalidArgument } from '../errors.js';

export type Test =
  | { readonly is: '<' | '<=' | '>' | '>='; readonly bound: unknown }
  | { readonly is: 'all'; readonly of: readonly unknown[] }
  | { readonly is: 'oneOf'; readonly values: readonly unknown[] }
  | { readonly is: 'not' | 'contains'; readonly operand: unknown }
  | { readonly is: 'present' };

/**
 * A test of one field, in place of a value that it is to equal. The type parameter lists what the field
 * is compared with. No member has it, so that any condition can be assigned to any other.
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

  get [Symbol.toStringTag](): string {
    return 'Condition';
  }
}

/** What can be compared for order. Only fields of the same type match. */
export type Bound = number | string | Date;

/** A bound need not be one of the values that a field can have. */
type Widened<Value> = Value extends number ? number : string;

/** Greater than. */
export const gt = <Value extends Bound>(bound: Value): Condition<[Widened<Value>]> =>
  new Condition({ is: '>', bound });
/** Greater than or equal to. */
export const gte = <Value extends Bound>(bound: Value): Condition<[Widened<Value>]> =>
  new Condition({ is: '>=', bound });
/** Less than. */
export const lt = <Value extends Bound>(bound: Value): Condition<[Widened<Value>]> =>
  new Condition({ is: '<', bound });
/** Less than or equal to. */
export const lte = <Value extends Bound>(bound: Value): Condition<[Widened<Value>]> =>
  new Condition({ is: '<=', bound });
/** Meets every one of these, as in `allOf(gte(18), lt(65))`. */
export const allOf = <Conditions extends Condition[]>(
  ...conditions: Conditions
): Condition<Conditions> => new Condition({ is: 'all', of: conditions });
/** Does not equal this value, or meet this condition. A missing field matches. */
export const not = <const Operand>(
  operand: Operand,
): Condition<[Operand extends null ? unknown : Operand]> => new Condition({ is: 'not', operand });
/** Is an array with an item that equals this value, or meets this condition. */
export const contains = <const Operand>(operand: Operand): Condition<[Operand[]]> =>
  new Condition({ is: 'contains', operand });
/** Is there, even as null. */
export const exists = (): Condition => new Condition({ is: 'present' });

/** Equals one of these values. */
export function oneOf<const Values extends Iterable<unknown>>(values: Values): Condition<Values> {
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

/** A field to sort by, from the greatest down. No member has the type parameter, as for `Condition`. */
export class Descending<_Field = string | symbol> {
  /** @internal */
  constructor(readonly field: string | symbol) {}
}

/** For `orderBy`. */
export const descending = <Field extends string | symbol>(field: Field): Descending<Field> =>
  new Descending(field);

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
