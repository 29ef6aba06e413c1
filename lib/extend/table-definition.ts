// Checks what users pass to `db.table`. The messages match better-sqlite3's.
import { declaredLength, expectNoNul, expectString } from '../arguments.js';
import { invalidArgument, rangeError } from '../errors.js';
import { foldIdentifier, quoteIdentifier } from '../identifier.js';

/** A read-only virtual table whose rows come from a generator. */
export interface TableOptions<Args extends unknown[] = never[]> {
  columns: readonly string[];
  /** Yields each row as an array, or as an object by column name. */
  rows: (...args: Args) => Generator<unknown, unknown, undefined>;
  /** Names for the generator's parameters, which are hidden columns. The default is `$1`, `$2`... */
  parameters?: readonly string[];
  /** Receive every INTEGER as a bigint. The default is the connection's setting. */
  safeIntegers?: boolean;
  /** Forbid use in triggers and views. */
  directOnly?: boolean;
}

/** Makes a table for each `CREATE VIRTUAL TABLE`, from the text of that statement's arguments. */
export type TableFactory = (
  this: { module: string; database: string; table: string },
  ...args: string[]
) => TableOptions;

export interface TableDefinition {
  readonly moduleName: string;
  readonly schema: string;
  readonly parameters: readonly string[];
  /** The position of each visible column. */
  readonly columns: ReadonlyMap<string, number>;
  readonly rows: (...args: unknown[]) => Iterator<unknown>;
  readonly safeIntegers: boolean | undefined;
  readonly directOnly: boolean;
}

export interface ModuleDefinition {
  readonly name: string;
  readonly key: string;
  /** True if the module is itself the table, and `CREATE VIRTUAL TABLE` does not apply. */
  readonly eponymous: boolean;
  /** Takes the names of the module, database and table, then the user's arguments. */
  connect(args: string[]): TableDefinition;
}

/** One bit of an index number each. */
const MAX_PARAMETERS = 32;

/** True also for a bound generator function, and for one from another realm. */
function isGeneratorFunction(value: unknown): boolean {
  const prototype = typeof value === 'function' ? Object.getPrototypeOf(value) : null;
  const tag = Object.getOwnPropertyDescriptor(prototype ?? {}, Symbol.toStringTag);
  return tag?.value === 'GeneratorFunction';
}

function checkTable(
  table: Record<string, unknown>,
  moduleName: string,
  verb: 'used' | 'returned',
): TableDefinition {
  const problem = (text: string) =>
    `Virtual table module "${moduleName}" ${verb} a table definition ${text}`;
  const invalid = (key: string, expected: string) =>
    invalidArgument(problem(`with an invalid "${key}" property (should be ${expected})`));

  function names(key: string, kind: string): string[] {
    const value = table[key];
    const list = Array.isArray(value) ? [...value] : [undefined];
    if (list.some((name) => typeof name !== 'string')) throw invalid(key, 'an array of strings');
    if (new Set(list).size < list.length) {
      throw invalidArgument(problem(`with duplicate ${kind} names`));
    }
    return list;
  }

  function flag(key: string): boolean | undefined {
    if (!Object.hasOwn(table, key)) return undefined;
    const value = table[key];
    if (typeof value !== 'boolean') throw invalid(key, 'a boolean');
    return value;
  }

  for (const key of ['rows', 'columns']) {
    if (!Object.hasOwn(table, key)) throw invalidArgument(problem(`without a "${key}" property`));
  }
  const rows = table.rows as TableDefinition['rows'];
  if (!isGeneratorFunction(rows)) throw invalid('rows', 'a generator function');

  const columns = names('columns', 'column');
  if (columns.length === 0) {
    throw rangeError('FORKLITE_INVALID_ARGUMENT', problem('with zero columns'));
  }
  const parameters = Object.hasOwn(table, 'parameters')
    ? names('parameters', 'parameter')
    : Array.from(
        { length: Math.min(declaredLength(rows), MAX_PARAMETERS + 1) },
        (_, i) => `$${i + 1}`,
      );
  if (parameters.length > MAX_PARAMETERS) {
    throw rangeError(
      'FORKLITE_INVALID_ARGUMENT',
      problem(`with more than the maximum number of ${MAX_PARAMETERS} parameters`),
    );
  }
  const both = parameters.find((name) => columns.includes(name));
  if (both !== undefined) {
    throw invalidArgument(
      problem(`with column "${both}" which was ambiguously defined as both a column and parameter`),
    );
  }

  const declared = [
    ...parameters.map((name) => `${quoteIdentifier(name)} HIDDEN`),
    ...columns.map(quoteIdentifier),
  ];
  return {
    moduleName,
    schema: `CREATE TABLE x(${declared.join(', ')})`,
    parameters,
    columns: new Map(columns.map((name, index) => [name, index])),
    rows,
    safeIntegers: flag('safeIntegers'),
    directOnly: flag('directOnly') ?? false,
  };
}

/** Checks the arguments of `db.table`. */
export function defineModule(name: unknown, source: unknown): ModuleDefinition {
  expectString(name, 'first');
  if (name === '') throw invalidArgument('Virtual table module name cannot be an empty string');
  expectNoNul(name, 'A module name');
  const key = `module ${foldIdentifier(name)}`;

  if (typeof source === 'object' && source !== null) {
    const definition = checkTable(source as Record<string, unknown>, name, 'used');
    return { name, key, eponymous: true, connect: () => definition };
  }
  if (typeof source !== 'function') {
    throw invalidArgument('Expected second argument to be a function or a table definition object');
  }
  return {
    name,
    key,
    eponymous: false,
    connect([module, database, table, ...args]) {
      const made: unknown = Reflect.apply(source, { module, database, table }, args);
      if (typeof made !== 'object' || made === null) {
        throw invalidArgument(
          `Virtual table module "${module}" did not return a table definition object`,
        );
      }
      return checkTable(made as Record<string, unknown>, module, 'returned');
    },
  };
}
