import type { Parameters } from '../../bridge/parameters.js';
import { constants } from '../../result-codes.js';
import { isObject } from './arguments.js';
import { invalidState, sqliteError } from './errors.js';
import { isBytes, parameterFrom } from './values.js';

export interface Naming {
  readonly allowBareNamedParameters: boolean;
  readonly allowUnknownNamedParameters: boolean;
}

const binders = new WeakMap<Parameters, Binder>();

/** Fills a statement's parameters from a call: an object by name, then values. The rest are NULL. */
export class Binder {
  readonly #nulls: null[];
  /** The indexes of those like `?` and `?1`. */
  readonly #unnamed: number[] = [];
  readonly #byName = new Map<string, number>();
  readonly #byAnyName = new Map<string, number>();
  #ambiguity: string | undefined = undefined;

  private constructor({ names }: Parameters) {
    this.#nulls = names.map(() => null);
    for (const [index, name] of names.entries()) {
      if (name === null || name.startsWith('?')) this.#unnamed.push(index);
      if (name === null) continue;
      const bare = name.slice(1);
      const rival = names[this.#byAnyName.get(bare) ?? -1];
      if (rival !== undefined)
        this.#ambiguity ??= `Cannot create bare named parameter '${bare}' because of conflicting names '${rival}' and '${name}'.`;
      this.#byName.set(name, index);
      this.#byAnyName.set(name, index).set(bare, index);
    }
  }

  static of(parameters: Parameters): Binder {
    let binder = binders.get(parameters);
    if (binder === undefined) {
      binder = new Binder(parameters);
      binders.set(parameters, binder);
    }
    return binder;
  }

  /** Whether values alone can fill every parameter, with this many. */
  takesExactly(count: number): boolean {
    return count === this.#nulls.length && count === this.#unnamed.length;
  }

  /** @param args Owned by the caller, and possibly returned. */
  valuesFor(args: unknown[], naming: Naming): unknown[] {
    const first = args[0];
    const hasNames = isObject(first) && !isBytes(first);
    if (!hasNames && this.takesExactly(args.length)) return checked(args);
    const values: unknown[] = this.#nulls.slice();
    if (hasNames) this.#fillNamed(values, first, naming);
    for (let at = hasNames ? 1 : 0, next = 0; at < args.length; at++, next++) {
      const index = this.#unnamed[next];
      const value = parameterFrom(args[at], index ?? values.length);
      if (index === undefined) throw sqliteError(constants.SQLITE_RANGE);
      values[index] = value;
    }
    return values;
  }

  #fillNamed(values: unknown[], source: Record<string, unknown>, naming: Naming): void {
    const { allowBareNamedParameters: bare, allowUnknownNamedParameters } = naming;
    if (bare && this.#ambiguity !== undefined) throw invalidState(this.#ambiguity);
    const indexes = bare ? this.#byAnyName : this.#byName;
    for (const key of Object.keys(source)) {
      const index = indexes.get(key);
      if (index !== undefined) values[index] = parameterFrom(source[key], index);
      else if (!allowUnknownNamedParameters) throw invalidState(`Unknown named parameter '${key}'`);
    }
  }
}

/** In place. */
export function checked(values: unknown[]): unknown[] {
  for (let i = 0; i < values.length; i++) values[i] = parameterFrom(values[i], i);
  return values;
}
