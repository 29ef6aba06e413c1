import { rangeError, typeError, withSql } from '../errors.js';
import { CArray } from './carray.js';
import { generate, literal } from './code-generation.js';
import { memo } from './memo.js';

type Named = Record<string, unknown>;
type NamedReader = (source: unknown, sql: string) => unknown[] | undefined;

/** Generating a reader costs about as much as it saves on this many calls. */
const CALLS_BEFORE_GENERATING = 64;

const objectPrototype = Object.prototype;

/** Whether `value` was made by a literal or `Object.create(null)`, in any realm. */
export function isPlainObject(value: object): value is Named {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === objectPrototype || prototype === null) return true;
  return Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, 'isPrototypeOf');
}

/** Whether an argument holds values, as opposed to being one. */
function isContainer(argument: unknown): argument is object {
  return typeof argument === 'object' && argument !== null && !ArrayBuffer.isView(argument);
}

function allAreValues(args: readonly unknown[]): boolean {
  for (let i = 0; i < args.length; i++) if (isContainer(args[i])) return false;
  return true;
}

/**
 * A statement's parameters, and how the arguments of a call fill them: values and arrays go to each
 * `?` in turn, and one plain object goes to the named ones.
 */
export class Parameters {
  /** By position, with the prefix; empty for a bare `?`. */
  readonly #names: readonly string[];
  readonly #anonymous: number;
  /** True if every name is like `?1`, so that values may also be given by position. */
  readonly #positional: boolean;
  #generated: NamedReader | undefined = undefined;
  #namedCalls = 0;

  /** @param signature The name of each parameter, each ended by NUL. */
  constructor(signature: string) {
    this.#names = signature.split('\0').slice(0, -1);
    this.#anonymous = this.#names.filter((name) => name === '').length;
    this.#positional = this.#names.every((name) => name === '' || name.startsWith('?'));
  }

  get count(): number {
    return this.#names.length;
  }

  /** By position, with the prefix, or null for a bare `?`. */
  get names(): (string | null)[] {
    return this.#names.map((name) => name || null);
  }

  /** @param name With its prefix. */
  indexOf(name: string): number {
    return name === '' ? -1 : this.#names.indexOf(name);
  }

  /** How an error refers to the parameter at `index`. */
  label(index: number): string {
    return this.#names[index] || `${index + 1}`;
  }

  /**
   * Returns a value for each parameter, in an array that holds nothing but data. This is where
   * getters and proxies run, before anything is written to the value buffer.
   *
   * @param args Owned by the caller, and possibly returned.
   */
  collect(args: readonly unknown[], sql: string): readonly unknown[] {
    if (this.#positional) {
      if (args.length === this.#names.length && allAreValues(args)) return args;
    } else if (args.length === 1 && this.#generated !== undefined) {
      const values = this.#generated(args[0], sql);
      if (values !== undefined) return values;
    }
    return this.#collectMixed(args, sql);
  }

  #collectMixed(args: readonly unknown[], sql: string): readonly unknown[] {
    const given: unknown[] = [];
    let source: Named | undefined;
    for (const argument of args) {
      if (!isContainer(argument)) {
        given.push(argument);
      } else if (Array.isArray(argument)) {
        if (given.length + argument.length > this.count) throw this.#wrongCount('many', sql);
        for (let i = 0, { length } = argument; i < length; i++) given.push(argument[i]);
      } else if (isPlainObject(argument)) {
        if (source !== undefined) {
          throw misuse('You cannot specify named parameters in two different objects', sql);
        }
        source = argument;
      } else if (this.#positional || CArray.is(argument)) {
        given.push(argument);
      } else {
        throw misuse('Named parameters can only be passed within plain objects', sql);
      }
    }

    if (source === undefined && this.#positional && given.length === this.count) return given;
    if (given.length > this.#anonymous) {
      const short = source === undefined && this.#positional && given.length < this.count;
      throw this.#wrongCount(short ? 'few' : 'many', sql, given);
    }
    if (source === undefined && this.#anonymous < this.count) {
      throw misuse(`Missing named parameters ${quoteKeys(this.#names.filter(Boolean))}`, sql);
    }

    let next = 0;
    const values = this.#names.map((name) =>
      name === '' ? given[next++] : this.#lookUp(source as Named, name, sql),
    );
    if (next > given.length) throw this.#wrongCount('few', sql);
    if (
      this.#anonymous === 0 &&
      !this.#positional &&
      ++this.#namedCalls === CALLS_BEFORE_GENERATING
    ) {
      this.#generated = this.#generateReader();
    }
    return values;
  }

  /** Only own properties count, under the bare name or else under the name with its prefix. */
  #lookUp(source: Named, name: string, sql: string): unknown {
    const key = name.slice(1);
    if (Object.hasOwn(source, key)) return source[key];
    if (Object.hasOwn(source, name)) return source[name];
    const missing = this.#names.filter(
      (other) => other && !Object.hasOwn(source, other.slice(1)) && !Object.hasOwn(source, other),
    );
    throw withSql(
      rangeError('FORKLITE_PARAMETERS', `Missing named parameter ${quoteKeys(missing)}`),
      sql,
    );
  }

  /**
   * The reader declines all but object literals. V8 turns its tests into one check of the object's
   * shape, which it does not do for `Object.hasOwn`, and for `getPrototypeOf` only after an `in`.
   */
  #generateReader(): NamedReader | undefined {
    const reads = this.#names.map((name) => {
      const key = literal(name.slice(1));
      const isOwn = `${key} in source && !(${key} in objectPrototype)`;
      return `${isOwn} ? source[${key}] : lookUp(source, ${literal(name)}, sql)`;
    });
    const lookUp = (source: Named, name: string, sql: string) => this.#lookUp(source, name, sql);
    const first = literal(this.#names[0].slice(1));
    const isLiteral =
      `typeof source === 'object' && source !== null && !ArrayBuffer.isView(source) && ` +
      `${first} in source && Object.getPrototypeOf(source) === objectPrototype`;
    return generate(`(source, sql) => ${isLiteral} ? [${reads.join()}] : undefined`, {
      objectPrototype,
      lookUp,
    });
  }

  #wrongCount(problem: 'few' | 'many', sql: string, given: readonly unknown[] = []): Error {
    // A callback passed by habit is the wrong type before it is one value too many.
    if (given.some((value) => typeof value === 'function')) {
      return misuse('SQLite3 can only bind numbers, strings, bigints, buffers, and null', sql);
    }
    const hint = problem === 'many' ? this.#hintForTooMany(sql) : '';
    const message = `Too ${problem} parameter values were provided${hint}`;
    return withSql(rangeError('FORKLITE_PARAMETERS', message), sql);
  }

  #hintForTooMany(sql: string): string {
    if (/'[%_]?\?[%_]?'/.test(sql)) return '. A "?" inside quotes is text, and no parameter';
    if (this.#names.includes('$1')) return '. "$1" is a name in SQLite: write "?1" for a position';
    return '';
  }
}

function misuse(message: string, sql: string): TypeError {
  return withSql(typeError('FORKLITE_PARAMETERS', message), sql);
}

function quoteKeys(names: readonly string[]): string {
  return [...new Set(names.map((name) => `"${name.slice(1)}"`))].join(', ');
}

export const parametersOf = memo((signature) => new Parameters(signature));
