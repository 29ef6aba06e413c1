/** A class that may also be called without `new`. */
export type Callable<Class extends new (...args: never[]) => unknown> = Class &
  ((...args: ConstructorParameters<Class>) => InstanceType<Class>);

/**
 * Lets a class be called without `new`, as programs written for better-sqlite3 do. The result takes
 * the class's place: it is the `constructor` of every instance, and it can be extended.
 */
export function callable<Class extends new (...args: never[]) => unknown>(
  original: Class,
): Callable<Class> {
  function construct(...args: unknown[]): unknown {
    return Reflect.construct(original, args, new.target ?? construct);
  }
  construct.prototype = original.prototype;
  construct.prototype.constructor = construct;
  Object.defineProperty(construct, 'name', { value: original.name });
  return Object.setPrototypeOf(construct, Object.getPrototypeOf(original));
}
