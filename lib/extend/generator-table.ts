// `db.table`: a virtual table from a generator. The messages match better-sqlite3's.
import { declaredLength, expectName } from '../arguments.js';
import { ModuleUse, RowIdentity } from '../bridge/protocol.js';
import { invalidArgument, rangeError, SqliteError } from '../errors.js';
import { isPromise, promiseError } from './synchronous.js';
import {
  defineTable,
  type ModuleDefinition,
  moduleKey,
  type TableDefinition,
} from './table-definition.js';
import type { Constraint, TablePlan, TableQuery, TableScanRequest } from './virtual-table.js';

/** A read-only virtual table whose rows come from a generator. */
export interface TableOptions<Args extends unknown[] = never[]> {
  /** The names of the table's columns. */
  columns: readonly string[];
  /** Yields each row as an array, or as an object by column name. */
  rows: (...args: Args) => Generator<unknown, unknown, undefined>;
  /** Names for the generator's parameters, which are hidden columns. The default is `$1`, `$2`... */
  parameters?: readonly string[];
  /** Receive every INTEGER as a bigint. The default is the connection's setting. */
  safeIntegers?: boolean;
  /** Forbid use of the table in triggers and views. */
  directOnly?: boolean;
  /**
   * Promise that the table has no side effects, which allows it in schemas that are not trusted.
   */
  innocuous?: boolean;
}

/** Makes a table for each `CREATE VIRTUAL TABLE`, from the text of that statement's arguments. */
export type TableFactory = (
  this: {
    /** The name under which the module was defined. */
    module: string;
    /** The database that has the table: `main`, `temp` or the name of an attached one. */
    database: string;
    /** The name of the virtual table. */
    table: string;
  },
  ...args: string[]
) => TableOptions;

type Rows = (...args: unknown[]) => Iterable<object>;

const MAX_PARAMETERS = 32;

/** True also for a bound generator function, and for one from another realm. */
function isGeneratorFunction(value: unknown): boolean {
  const prototype = typeof value === 'function' ? Object.getPrototypeOf(value) : null;
  const tag = Object.getOwnPropertyDescriptor(prototype ?? {}, Symbol.toStringTag);
  return tag?.value === 'GeneratorFunction';
}

function planFor(parameters: readonly string[], { constraints }: TableQuery): TablePlan | null {
  const use = new Map<string, Constraint>();
  for (const constraint of constraints) {
    const { column, operator, usable } = constraint;
    if (!parameters.includes(column)) continue;
    if (operator !== '=') {
      const message = `virtual table parameter "${column}" can only be constrained by the '=' operator`;
      throw new SqliteError(message, 'SQLITE_ERROR');
    }
    // A plan that cannot supply an argument which the query gave is no plan at all.
    if (!usable) return null;
    if (!use.has(column)) use.set(column, constraint);
  }
  // Costly enough that the planner keeps the table out of inner loops where it can.
  return { use: [...use.values()], omit: true, estimatedRows: 1e9 / (use.size + 1) };
}

function scan(
  parameters: readonly string[],
  rows: Rows,
  { constraints }: TableScanRequest,
): Iterable<object> {
  const args = parameters.map((name) => constraints.find(({ column }) => column === name)?.value);
  // Nothing equals NULL, so such a scan is empty.
  return args.includes(null) ? [] : rows(...args);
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
  const rows = table.rows as Rows;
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

  const definition = defineTable(moduleName, {
    columns: [...parameters.map((name) => ({ name, hidden: true })), ...columns],
    safeIntegers: flag('safeIntegers'),
    directOnly: flag('directOnly'),
    innocuous: flag('innocuous'),
    bestIndex: (query) => planFor(parameters, query),
    rows: (request) => scan(parameters, rows, request),
  });
  const fromObject = new Map(columns.map((name, index) => [name, parameters.length + index]));
  return { ...definition, fromObject, identity: RowIdentity.Position };
}

/** Checks the arguments of `db.table`. */
export function defineGeneratorModule(name: unknown, source: unknown): ModuleDefinition {
  expectName(name, 'first', 'Virtual table module name');
  const key = moduleKey(name);

  if (typeof source === 'object' && source !== null) {
    const definition = checkTable(source as Record<string, unknown>, name, 'used');
    return { name, key, use: ModuleUse.Eponymous, readOnly: true, connect: () => definition };
  }
  if (typeof source !== 'function') {
    throw invalidArgument('Expected second argument to be a function or a table definition object');
  }
  return {
    name,
    key,
    use: ModuleUse.Created,
    readOnly: true,
    connect({ module, database, table, args }) {
      const made: unknown = Reflect.apply(source, { module, database, table }, args);
      if (isPromise(made)) throw promiseError(`Virtual table module "${module}"`);
      if (typeof made !== 'object' || made === null) {
        throw invalidArgument(
          `Virtual table module "${module}" did not return a table definition object`,
        );
      }
      return checkTable(made as Record<string, unknown>, module, 'returned');
    },
  };
}
