/** Numbers definitions for the engine. One that replaces another takes its number and frees it. */
export class Roster<T extends { readonly key: string }> {
  readonly #ids = new Map<string, number>();
  readonly #definitions: T[] = [];

  /** Keeps the definition if `create`, which tells the engine about it, does not throw. */
  add(definition: T, create: (id: number) => void): void {
    const id = this.#ids.get(definition.key) ?? this.#definitions.length;
    create(id);
    this.#ids.set(definition.key, id);
    this.#definitions[id] = definition;
  }

  get(id: number): T {
    return this.#definitions[id];
  }
}
