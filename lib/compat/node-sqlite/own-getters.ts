/**
 * Returns what makes these getters of a class own properties of an instance as well. node:sqlite's
 * are, which shows when one is inspected or spread.
 */
export function ownGetters<Instance extends object>(
  prototype: Instance,
  names: readonly (keyof Instance & string)[],
): (instance: Instance) => void {
  const getters = names.map(
    (name) =>
      [
        name,
        { get: Object.getOwnPropertyDescriptor(prototype, name)?.get, enumerable: true },
      ] as const,
  );
  return (instance) => {
    for (const [name, descriptor] of getters) Object.defineProperty(instance, name, descriptor);
  };
}
