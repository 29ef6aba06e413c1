// node:sqlite's virtual tables, as forklite's.
import { expectNoNul } from '../../arguments.js';
import { ModuleUse, RowIdentity } from '../../bridge/protocol.js';
import { defineTable, type ModuleDefinition, moduleKey } from '../../extend/table-definition.js';
import type { TablePlan, TableQuery, TableScanRequest } from '../../extend/virtual-table.js';
import { expect, isObject, option } from './arguments.js';
import { invalidType, invalidValue } from './errors.js';
import { rowsFrom } from './module-rows.js';
import { argumentFrom, type SQLOutputValue } from './values.js';

/** A column of a virtual table. */
export interface ModuleColumn {
  /** The name by which SQL refers to the column. */
  name: string;
  /** The declared type, which does not convert the values that `rows` gives. */
  type: 'INTEGER' | 'TEXT' | 'REAL' | 'BLOB' | 'ANY';
  /**
   * Leaves the column out of `*`, and makes it the next argument of `rows`, and of a call such as
   * `table(a, b)`.
   */
  hidden?: boolean;
}

/** Options for `createModule`. */
export interface ModuleOptions {
  /** The columns of the table, of which there has to be one at least. */
  columns: readonly ModuleColumn[];
  /** Takes a value or null for each hidden column, and gives each row as an array of the others. */
  rows(...args: SQLOutputValue[]): Iterable<ArrayLike<unknown>>;
  /** Forbids use of the table in triggers and views. */
  directOnly?: boolean;
  /** Passes every INTEGER argument to `rows` as a bigint. */
  useBigIntArguments?: boolean;
}

const TYPES = ['INTEGER', 'TEXT', 'REAL', 'BLOB', 'ANY'];

function columnFrom(column: unknown): ModuleColumn {
  if (!isObject(column)) throw invalidType('Each column in "options.columns" must be an object.');
  const { name, type, hidden = false } = column;
  const mistyped = (key: string, kind: string) =>
    invalidType(`The column "${key}" property must be a ${kind}.`);
  if (typeof name !== 'string') throw mistyped('name', 'string');
  if (typeof type !== 'string') throw mistyped('type', 'string');
  if (typeof hidden !== 'boolean') throw mistyped('hidden', 'boolean');
  if (TYPES.includes(type)) return { name, type, hidden } as ModuleColumn;
  throw invalidValue(
    `The column "type" property must be one of 'INTEGER', 'TEXT', 'REAL', 'BLOB', or 'ANY'.`,
  );
}

/** The hint has a 1 for each visible column that the query reads. No other is looked at. */
function planFor(parameters: string[], visible: string[], query: TableQuery): TablePlan | null {
  const offers = parameters
    .map((name) => query.constraints.filter((c) => c.column === name && c.operator === '='))
    .filter(({ length }) => length > 0);
  const use = offers.flatMap((constraints) => constraints.find(({ usable }) => usable) ?? []);
  if (use.length < offers.length) return null;
  const hint = visible.map((name) => Number(query.columns.includes(name))).join('');
  return { use, omit: true, estimatedRows: Math.max(1000 / 10 ** use.length, 1), hint };
}

/** Checks the arguments of `createModule`. */
export function moduleFrom(givenName: unknown, given: unknown): ModuleDefinition {
  const name = expect(givenName, 'name', 'a string');
  const options = expect(given, 'options', 'an object');
  const list = options.columns;
  if (!Array.isArray(list)) throw invalidType('The "options.columns" argument must be an array.');
  if (list.length === 0) throw invalidValue('The "options.columns" array must not be empty.');
  const rows = expect(options.rows, 'options.rows', 'a function');
  const directOnly = option(options, 'directOnly', 'a boolean');
  const bigints = option(options, 'useBigIntArguments', 'a boolean') ?? false;
  const columns = Array.from(list, columnFrom);
  expectNoNul(name, 'The name of a module');

  const namesOf = (hidden: boolean) => columns.flatMap((c) => (c.hidden === hidden ? c.name : []));
  const [parameters, visible] = [namesOf(true), namesOf(false)];
  function scan({ constraints, hint = '' }: TableScanRequest): Iterable<object> {
    const args = parameters.map((parameter) =>
      argumentFrom(constraints.find(({ column }) => column === parameter)?.value ?? null, bigints),
    );
    const isRead = Array.from(hint, (digit) => digit === '1');
    return rowsFrom(rows(...args), isRead);
  }
  const table = defineTable(name, {
    columns,
    directOnly,
    // So that a hidden column shows an INTEGER as one.
    safeIntegers: true,
    bestIndex: (query) => planFor(parameters, visible, query),
    rows: scan,
  });
  const definition = { ...table, identity: RowIdentity.Position };
  return {
    name,
    key: moduleKey(name),
    use: ModuleUse.Either,
    readOnly: true,
    connect: () => definition,
  };
}
