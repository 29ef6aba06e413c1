import { expectName } from '../arguments.js';
import type { Port } from '../bridge/port.js';
import { describe, Reading } from '../bridge/values.js';
import { invalidArgument, typeError } from '../errors.js';
import { foldIdentifier } from '../sql/identifier.js';
import { Registry } from './registry.js';

/**
 * Compares two texts for a collation. It returns a negative number if `left` sorts first, a
 * positive one if `right` does, and zero if they are equal.
 */
export type Comparator = (left: string, right: string) => number;

export interface CollationDefinition {
  readonly name: string;
  readonly key: string;
  readonly compare: Comparator;
}

const keyOf = (name: string) => `collation ${foldIdentifier(name)}`;

export function defineCollation(name: unknown, compare: unknown): CollationDefinition {
  expectName(name, 'first', 'A collation name');
  if (foldIdentifier(name) === 'binary') {
    throw invalidArgument('The collation BINARY cannot be replaced, because SQLite relies on it');
  }
  if (typeof compare !== 'function') {
    throw invalidArgument(
      `Expected collation "${name}" to be a function, not ${describe(compare)}`,
    );
  }
  return { name, key: keyOf(name), compare: compare as Comparator };
}

/** A connection's collations. */
export class Collations {
  readonly #native: Port;
  readonly #registry = new Registry<CollationDefinition>();

  constructor(native: Port) {
    this.#native = native;
  }

  add(collation: CollationDefinition): void {
    this.#registry.add(collation, (id) =>
      this.#native.call('createCollation', [id, collation.name]),
    );
  }

  /** In a UTF-16 database SQLite asks for these too, before it settles for their UTF-8 form. */
  has(name: string): boolean {
    return /^(binary|nocase|rtrim)$/i.test(name) || this.#registry.has(keyOf(name));
  }

  /** Answers the engine's request for a collation that it lacks. */
  supply(collation: CollationDefinition | undefined): void {
    if (collation === undefined) this.#native.answer().int32(-1);
    else this.#registry.add(collation, (id) => this.#native.answer().int32(id));
  }

  remove(name: string): string[] {
    return this.#registry.remove(
      ({ key }) => key === keyOf(name),
      () => this.#native.call('removeCollation', [name]),
    );
  }

  compare(id: number): void {
    const { reader } = this.#native;
    const { name, compare } = this.#registry.get(id);
    reader.reading = Reading.RoundsIntegers;
    const order: unknown = compare(reader.value() as string, reader.value() as string);
    if (typeof order !== 'number' || Number.isNaN(order)) {
      const what = typeof order === 'boolean' || Number.isNaN(order) ? order : describe(order);
      throw typeError(
        'FORKLITE_INVALID_VALUE',
        `Collation "${name}" has to return a negative number, zero or a positive number, and it returned ${what}`,
      );
    }
    this.#native.answer().int32(order < 0 ? -1 : order > 0 ? 1 : 0);
  }
}
