// better-sqlite3 leaves these names free, so a program may use them for properties of its own.

function defineOwn(object: object, name: string, value: unknown): void {
  Object.defineProperty(object, name, {
    value,
    writable: true,
    enumerable: true,
    configurable: true,
  });
}

/**
 * Makes an assignment to each of these accessors give the object a property that hides it. One with
 * a setter keeps that, except on a subclass and for a value that is not an integer.
 */
export function yieldToAssignment<Instance extends object>(
  prototype: Instance,
  names: readonly (keyof Instance & string)[],
): void {
  for (const name of names) {
    const original = Object.getOwnPropertyDescriptor(prototype, name)?.set;
    function set(this: Instance, value: unknown): void {
      const isMeant = Number.isInteger(value) || Object.getPrototypeOf(this) === prototype;
      if (original !== undefined && isMeant) original.call(this, value);
      else defineOwn(this, name, value);
    }
    Object.defineProperty(prototype, name, { set });
  }
}
