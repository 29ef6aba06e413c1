// Types that find a misspelt path, or a value of the wrong type, in what a collection is given.
// They follow the paths that were written instead of listing all that the data has, so recursive data
// costs nothing. Only what is certainly wrong is refused: `string`, `unknown` and generics all pass.
import type { Condition, Descending, Increment } from './operators.js';

/** The path of one field, or a list of such paths. */
export type Paths = string | readonly string[];

/** A value that has no fields for a path to lead into. */
type Scalar = string | number | boolean | null | undefined;

/** A value as JSON has it, where a date is text. */
type Stored<Value> = Value extends { toJSON(): infer Json } ? Json : Value;

/** Whether `Key` stands for many keys, as `string` and `tags.${string}` do. */
type IsPattern<Key extends PropertyKey> = Record<never, 0> extends Record<Key, 0> ? true : false;

/**
 * The type of one member of `Value`. It includes `undefined` if the member may be missing: in a
 * record, or in some members of a union.
 */
type Member<Value, Key extends string> = unknown extends Value
  ? unknown
  : Value extends Scalar | readonly unknown[]
    ? undefined
    : [keyof Value] extends [never]
      ? unknown
      : Key extends keyof Value
        ? Value[Key] | (string extends keyof Value ? undefined : never)
        : Key extends `${infer Index extends number}`
          ? Value[Index & keyof Value] | undefined
          : undefined;

/** The type that a dotted path leads to, key by key. */
type Follow<Value, Path extends string> = Path extends `${infer Key}.${infer Rest}`
  ? Follow<Member<Stored<Value>, Key>, Rest>
  : Member<Stored<Value>, Path>;

/** The type of the field at a path: `undefined` if there is none, and `unknown` if there is no telling. */
type FieldAt<Data, Path extends string> = [Data] extends [never]
  ? unknown
  : IsPattern<Path> extends true
    ? unknown
    : Path extends `${string}\\${string}`
      ? unknown
      : Follow<Data, Path>;

/** Includes `true` if a field of that type may equal the given value, or meet the given condition. */
type Fits<Given, Field, Depth extends 0[] = []> = unknown extends Given
  ? true
  : unknown extends Field
    ? true
    : [Given] extends [never]
      ? true
      : Depth['length'] extends 5
        ? true
        : Given extends Condition<infer Operands>
          ? AllFit<Operands, Field, Depth>
          : Overlaps<Stored<Given>, Stored<Field>, [...Depth, 0]>;

/** Each item of a tuple has to fit. Of a longer list's items, only the type is known. */
type AllFit<Items, Field, Depth extends 0[]> = Items extends readonly unknown[]
  ? false extends { [At in keyof Items]: IsTrue<Fits<Items[At], Field, Depth>> }[number]
    ? false
    : true
  : Items extends Iterable<infer Item>
    ? Fits<Item, Field, Depth>
    : true;

/** Whether any member of a union of verdicts is `true`. */
type IsTrue<Verdicts> = true extends Verdicts ? true : false;

/** A brand exists only in the type, so a plain string or number may equal such a field. */
type Unbranded<Value> = Value extends string
  ? keyof Value extends keyof string
    ? Value
    : string
  : Value extends number
    ? keyof Value extends keyof number
      ? `${Value}` extends `${infer Plain extends number}`
        ? Plain
        : number
      : number
    : Value;

/** Includes `true` if some value has both the given type and the field's. */
type Overlaps<Given, Field, Depth extends 0[]> = Given extends unknown
  ? Field extends unknown
    ? Given extends Field
      ? true
      : Field extends Given
        ? true
        : Given extends Scalar
          ? ScalarsOverlap<Plain<Given>, Plain<Field>>
          : Given extends readonly unknown[]
            ? Field extends readonly (infer Item)[]
              ? AllFit<Given, Item, Depth>
              : false
            : Field extends Scalar | readonly unknown[]
              ? false
              : ObjectsOverlap<Given, Field, Depth>
    : never
  : never;

/** The member of an enum is stored as its value. */
type Plain<Value> =
  Unbranded<Value> extends infer Bare ? (Bare extends string ? `${Bare}` : Bare) : never;

/** Whether either of two scalar types includes the other. */
type ScalarsOverlap<Given, Field> = Given extends Field ? true : Field extends Given ? true : false;

/** A member that is optional, or a method, need not be given. */
type ObjectsOverlap<Given, Field, Depth extends 0[]> = false extends {
  [Key in keyof Field]-?: Key extends keyof Given
    ? IsTrue<Fits<Given[Key], Field[Key], Depth>>
    : undefined extends Field[Key]
      ? true
      : Field[Key] extends (...args: never) => unknown
        ? true
        : IsPattern<Key>;
}[keyof Field]
  ? false
  : true;

/** Gives `Otherwise` for a field that exists. The first test lets the wildcard of `Unless` through. */
type FieldMistake<Path extends string, Field, Otherwise = never> = unknown extends Field
  ? never
  : [Field] extends [undefined]
    ? `The documents have no field at the path ${Path}`
    : Otherwise;

/** A change can also increment a number. A filter can look for null, but not undefined, in an optional field. */
type Accepted<Field, Use> = Use extends 'changes'
  ? Field | (Field extends number ? Increment : never)
  : Field extends undefined
    ? null
    : Field;

/** In a change, a condition is no value at all. */
type Operand<Given, Use> = Use extends 'changes'
  ? Given extends Condition
    ? symbol
    : Given
  : Given;

/** The message for a value that does not fit its field, or `never` if it fits. */
type ValueMistake<Path extends string, Given, Field, Use> = FieldMistake<
  Path,
  Field,
  true extends Fits<Operand<Given, Use>, Accepted<Field, Use>>
    ? never
    : `The value for ${Path} does not have the type of that field`
>;

/** `keyof` alone would lose these beside a computed key. */
type LiteralKeys<Entries> = keyof {
  [Key in keyof Entries as IsPattern<Key> extends true ? never : Key]: 0;
};

/** In a union of object literals, each has the others' keys as optional and undefined. Those are skipped. */
type EntryMistake<Data, Entries, Key, Use> = Key extends keyof Entries & (string | number)
  ? [Required<Entries>[Key]] extends [never]
    ? never
    : ValueMistake<`${Key}`, Entries[Key], FieldAt<Data, `${Key}`>, Use>
  : never;

/** The messages for all the wrong entries of a filter or of changes. */
type EntryMistakes<Data, Entries, Use> = Entries extends unknown
  ? EntryMistake<Data, Entries, LiteralKeys<Entries>, Use>
  : never;

/** The message for a path that the documents do not have, or `never` if they have it. */
type PathMistake<Data, Given> = (
  Given extends Descending<infer Path>
    ? Path
    : Given
) extends infer Path
  ? Path extends string
    ? FieldMistake<Path, FieldAt<Data, Path>>
    : never
  : never;

/** Two of these are assignable only if their arguments are identical. */
type Exactly<Type> = <Probe>() => Probe extends [Type] ? 1 : 0;

/**
 * Asks for a property that no argument has, whose type is the message, if there are mistakes.
 *
 * In generic code the verdict is unresolved, and an argument would have to fit both branches. But
 * the compiler leaves out a branch that even a wildcard for each type parameter does not lead to,
 * and a wildcard is not identical to `true`.
 */
type Unless<Mistakes, Found = [Mistakes] extends [never] ? false : true> = [
  Found,
  Exactly<Found>,
] extends [true, Exactly<true>]
  ? {
      /** The message that says which path or value is wrong. No argument has this property. */
      mistake: Mistakes;
    }
  : unknown;

/** Makes the compiler refuse a filter with a path or a value that does not fit `Data`. */
export type CheckedFilter<Data, Given> = Unless<EntryMistakes<Data, Given, 'filter'>>;

/** Makes the compiler refuse changes with a path or a value that does not fit `Data`. */
export type CheckedChanges<Data, Given> = Unless<EntryMistakes<Data, Given, 'changes'>>;

/**
 * Makes the compiler refuse a path or an ordering, or an array of them, that `Data` does not have.
 */
export type CheckedPaths<Data, Given> = Unless<
  PathMistake<Data, Given extends readonly (infer Item)[] ? Item : Given>
>;
