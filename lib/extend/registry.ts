/** Numbers definitions for the engine. One that replaces another takes its number and frees it. */
export class Registry<T extends { readonly key: string }> {
  readonly #ids = new Map<string, number>();
  readonly #definitions: (T | undefined)[] = [];

  /** Keeps the definition if `create`, which tells the engine about it, does not throw. */
  add(definition: T, create: (id: number) => void): void {
    const id = this.#ids.get(definition.key) ?? this.#definitions.length;
    create(id);
    this.#ids.set(definition.key, id);
    this.#definitions[id] = definition;
  }

  /** Frees each definition that matches, once `destroy` has told the engine. Returns their keys. */
  remove(matches: (definition: T) => boolean, destroy: (definition: T) => void): string[] {
    return this.#definitions.flatMap((definition, id) => {
      if (definition === undefined || !matches(definition)) return [];
      destroy(definition);
      this.#definitions[id] = undefined;
      return definition.key;
    });
  }

  has(key: string): boolean {
    return this.#definitions[this.#ids.get(key) ?? -1] !== undefined;
  }

  get(id: number): T {
    return this.#definitions[id] as T;
  }
}
