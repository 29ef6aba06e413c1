// Checks what users pass to `db.module`, and works out what the engine needs to know of it.
import { expectName } from '../arguments.js';
import { ModuleUse, RowIdentity } from '../bridge/protocol.js';
import { invalidArgument } from '../errors.js';
import { foldIdentifier, quoteIdentifier } from '../sql/identifier.js';
import { synchronous } from './synchronous.js';
import type { ColumnDeclaration, TableContext, VirtualTable } from './virtual-table.js';

export interface TableDefinition {
  readonly moduleName: string;
  readonly table: VirtualTable;
  readonly schema: string;
  /** The name of each value of a row: the columns, and then the rowid if the table gives those. */
  readonly names: readonly string[];
  readonly hidden: readonly boolean[];
  /** Where in such a row each item of an array goes. */
  readonly fromArray: readonly number[];
  /** Where in such a row each property of an object goes. */
  readonly fromObject: ReadonlyMap<string, number>;
  /** Where the key is, or -1. */
  readonly key: number;
  readonly identity: RowIdentity;
}

export interface ModuleDefinition {
  readonly name: string;
  readonly key: string;
  readonly use: ModuleUse;
  /** False if its tables may turn out to take writes. */
  readonly readOnly: boolean;
  connect(context: TableContext): TableDefinition;
}

const WRITES = ['insert', 'update', 'delete'] as const;
const METHODS = [
  ...WRITES,
  ...(['bestIndex', 'begin', 'sync', 'commit', 'rollback', 'savepoint', 'rollbackTo'] as const),
  ...(['rename', 'destroy', 'disconnect'] as const),
];

export const moduleKey = (name: string): string => `module ${foldIdentifier(name)}`;

function isColumn(column: Partial<ColumnDeclaration> | null): column is ColumnDeclaration {
  const { name, type = '', collation = '', hidden = false } = column ?? {};
  const areText = [name, type, collation].every((text) => typeof text === 'string');
  return areText && typeof hidden === 'boolean';
}

/** A type is quoted too, as SQLite allows, so that it cannot be more than a type. */
function declarationOf({ name, type, hidden, collation }: ColumnDeclaration): string {
  const fullType = [type, hidden && 'HIDDEN'].filter(Boolean).join(' ');
  const parts = [quoteIdentifier(name), fullType && quoteIdentifier(fullType)];
  if (collation !== undefined) parts.push('COLLATE', quoteIdentifier(collation));
  return parts.join(' ');
}

function problemWith(table: VirtualTable): string | undefined {
  if (typeof table.rows !== 'function') return 'has no rows() method';
  const odd = METHODS.find((name) => !['function', 'undefined'].includes(typeof table[name]));
  if (odd !== undefined) return `has a "${odd}" that is not a method`;
  for (const flag of ['safeIntegers', 'directOnly', 'innocuous'] as const) {
    if (typeof (table[flag] ?? false) !== 'boolean') return `has a "${flag}" that is not a boolean`;
  }
  if ((table.savepoint === undefined) !== (table.rollbackTo === undefined)) {
    return 'needs both savepoint() and rollbackTo(), or neither';
  }
  if (table.key === undefined && (table.update ?? table.delete) !== undefined) {
    return 'needs a "key", to tell update() and delete() which row is meant';
  }
  return undefined;
}

export function defineTable(moduleName: string, table: VirtualTable): TableDefinition {
  const invalid = (problem: string) =>
    invalidArgument(`The table of virtual table module "${moduleName}" ${problem}`);
  if (typeof table !== 'object' || table === null) throw invalid('is not an object');
  const problem = problemWith(table);
  if (problem !== undefined) throw invalid(problem);
  const given = Array.isArray(table.columns) ? Array.from(table.columns) : [];
  const columns = given.map((column) => (typeof column === 'string' ? { name: column } : column));
  if (columns.length === 0 || !columns.every(isColumn)) {
    throw invalid('needs "columns", an array of names or of { name, type, hidden, collation }');
  }

  const names = columns.map(({ name }) => name);
  const hidden = columns.map((column) => column.hidden === true);
  const fromArray = names.flatMap((_, index) => (hidden[index] ? [] : index));
  const declarations = columns.map(declarationOf);
  let suffix = '';
  const scansDiffer = table.bestIndex !== undefined || hidden.includes(true);
  let identity = scansDiffer ? RowIdentity.Content : RowIdentity.Position;
  if (table.key !== undefined && names.includes(table.key)) {
    declarations.push(`PRIMARY KEY (${quoteIdentifier(table.key)})`);
    suffix = ' WITHOUT ROWID';
  } else if (table.key === 'rowid') {
    fromArray.unshift(names.push('rowid') - 1);
    hidden.push(false);
    identity = RowIdentity.Given;
  } else if (table.key !== undefined) {
    throw invalid(`has a "key" that is neither one of its columns nor 'rowid'`);
  }
  return {
    moduleName,
    table,
    schema: `CREATE TABLE x(${declarations.join(', ')})${suffix}`,
    names,
    hidden,
    fromArray,
    fromObject: new Map(names.map((name, index) => [name, index])),
    key: table.key === undefined ? -1 : names.indexOf(table.key),
    identity,
  };
}

/** Checks the arguments of `db.module`. */
export function defineModule(name: unknown, source: unknown): ModuleDefinition {
  expectName(name, 'first', 'Virtual table module name');
  const key = moduleKey(name);
  if (typeof source === 'function') {
    if (typeof source.prototype?.rows === 'function') {
      throw invalidArgument(
        `Virtual table module "${name}" was given a class. Give it an instance, or a function that makes one`,
      );
    }
    const connect = (context: TableContext) =>
      defineTable(name, synchronous(source(context), `Virtual table module "${name}"`));
    return { name, key, use: ModuleUse.Created, readOnly: false, connect };
  }
  const definition = defineTable(name, source as VirtualTable);
  const readOnly = WRITES.every((method) => definition.table[method] === undefined);
  return { name, key, use: ModuleUse.Eponymous, readOnly, connect: () => definition };
}
