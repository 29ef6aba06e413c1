// The writes that a store can make. They are plain data, so that they can go to another process.
import { SqliteError, typeError } from '../errors.js';
import { createIndex, dropIndex, indexText } from './indexes.js';
import { MAX_DOCUMENT_BYTES, tooLarge } from './json.js';
import { jsonPath, type Keys, path, valueAt } from './path.js';
import type { Row, Statement, Steps } from './steps.js';
import type { Table } from './table.js';
import { millisecondsOf, NOW, TIMES, TOUCH } from './timestamps.js';

/** A document that exists. With `updatedAt`, in milliseconds, it must not have changed since. */
export interface Target {
  readonly id: number;
  readonly updatedAt?: number;
}

export interface Save {
  readonly target?: Target;
  readonly json: string;
}

/** With neither `json` nor `add`, the field is removed. */
export interface Edit {
  readonly keys: Keys;
  readonly json?: string;
  readonly add?: number;
}

export type Operation = { readonly collection: string } & (
  | { readonly kind: 'save'; readonly saves: readonly Save[] }
  | { readonly kind: 'update'; readonly target: Target; readonly edits: readonly Edit[] }
  | { readonly kind: 'delete'; readonly target: Target }
  | { readonly kind: 'index'; readonly fields: readonly Keys[]; readonly unique: boolean }
  | { readonly kind: 'dropIndex' | 'indexText'; readonly fields: readonly Keys[] }
);

/** Whether it changes the database in one statement, and so is atomic without a transaction. */
export const isSingle = (operation: Operation): boolean =>
  operation.kind === 'save'
    ? operation.saves.length === 1
    : operation.kind === 'update' || operation.kind === 'delete';

/** What has to be true of a document, and the error if it is not. */
interface Requirement {
  readonly sql: string;
  readonly parameters?: readonly unknown[];
  refusal(): Error;
}

/** Raising an error is the one way for a statement to say why it has written nothing. */
const RAISE = "json_extract('{}', 'forklite:requirement:' || CASE";
const RAISED = /^bad JSON path: 'forklite:requirement:(\d+)'$/;

const isUnchanged = (table: Table, { id, updatedAt }: Target): Requirement => ({
  sql: `${millisecondsOf('updated_at')} IS ?`,
  parameters: [updatedAt],
  refusal: () =>
    new SqliteError(
      `Document ${id} of "${table.collection}" has changed since it was read`,
      'FORKLITE_CONFLICT',
    ),
});

/**
 * Completes an UPDATE or a DELETE of one document. It stays one statement, so that no other write
 * can come between the checks and the change.
 */
function* change(
  table: Table,
  target: Target,
  [sql, ...parameters]: Statement,
  returning: string,
  others: readonly Requirement[] = [],
): Steps<Row | undefined> {
  const requirements =
    target.updatedAt === undefined ? others : [isUnchanged(table, target), ...others];
  const cases = requirements.map((each, index) => `WHEN NOT (${each.sql}) THEN ${index}`);
  const checks = cases.length === 0 ? '' : ` AND ${RAISE} ${cases.join(' ')} END) IS NULL`;
  const operands = requirements.flatMap((each) => each.parameters ?? []);
  try {
    return yield [
      `${sql} WHERE id = ?${checks} RETURNING ${returning}`,
      ...parameters,
      target.id,
      ...operands,
    ];
  } catch (error) {
    throw requirements[Number(RAISED.exec((error as Error).message)?.[1])]?.refusal() ?? error;
  }
}

function found(table: Table, { id }: Target, row: Row | undefined): Row {
  if (row !== undefined) return row;
  throw new SqliteError(
    `There is no document ${id} in "${table.collection}"`,
    'FORKLITE_NOT_FOUND',
  );
}

function* save(table: Table, { target, json }: Save): Steps<Row> {
  if (target !== undefined) {
    const statement: Statement = [`UPDATE ${table.name} SET data = ?, ${TOUCH}`, json];
    return found(table, target, yield* change(table, target, statement, `id, ${TIMES}`));
  }
  const values = `(${table.nextId}, ?, ${NOW}, ${NOW})`;
  const row = yield [
    `INSERT INTO ${table.name} (id, data, created_at, updated_at) VALUES ${values} RETURNING id, ${TIMES}`,
    json,
  ];
  if (row !== undefined) return row;
  throw new SqliteError(
    `Table ${table.name} has ignored the new document, by a trigger or a conflict clause`,
    'SQLITE_CONSTRAINT',
  );
}

/** json_set does nothing, without a word, where the path does not lead through objects. */
function preconditions(edits: readonly Edit[]): Map<string, string> {
  const hasType = (keys: Keys, types: string) =>
    `coalesce(json_type(data, ${jsonPath(keys)}) IN (${types}), 1)`;
  const problems = new Map<string, string>();
  for (const { keys, json, add } of edits) {
    if (json === undefined && add === undefined) continue;
    for (let depth = 0; depth < keys.length; depth++) {
      const parent = keys.slice(0, depth);
      problems.set(
        hasType(parent, "'object'"),
        `${depth === 0 ? 'its data' : `"${path(...parent)}"`} is not an object`,
      );
    }
    if (add === undefined) continue;
    problems.set(hasType(keys, "'integer', 'real'"), `"${path(...keys)}" is not a number`);
    problems.set(
      `abs(coalesce(${valueAt(keys)}, 0) + ${add}) < 9e999`,
      `"${path(...keys)}" would be infinite`,
    );
  }
  return problems;
}

/** The SQL for the new data, with a parameter for each edit that has `json`. */
function edited(edits: readonly Edit[]): string {
  const removed = edits.filter(({ json, add }) => json === undefined && add === undefined);
  const pairs = edits
    .filter((edit) => !removed.includes(edit))
    .map(
      ({ keys, add }) =>
        `${jsonPath(keys)}, ${add === undefined ? 'json(?)' : `coalesce(${valueAt(keys)}, 0) + ${add}`}`,
    );
  return `json_set(${[`json_remove(${['data', ...removed.map(({ keys }) => jsonPath(keys))].join(', ')})`, ...pairs].join(', ')})`;
}

function* update(table: Table, target: Target, edits: readonly Edit[]): Steps<Row> {
  const values = edits.flatMap(({ json }) => json ?? []);
  const data = edited(edits);
  const requirements: Requirement[] = Array.from(preconditions(edits), ([sql, problem]) => ({
    sql,
    refusal: () =>
      typeError(
        'FORKLITE_INVALID_VALUE',
        `Document ${target.id} was not updated, because ${problem}`,
      ),
  }));
  requirements.push({
    sql: `octet_length(${data}) <= ${MAX_DOCUMENT_BYTES}`,
    parameters: values,
    refusal: () => tooLarge('The updated document'),
  });
  const statement: Statement = [`UPDATE ${table.name} SET data = ${data}, ${TOUCH}`, ...values];
  return found(
    table,
    target,
    yield* change(table, target, statement, `id, data, ${TIMES}`, requirements),
  );
}

/** Returns a row for each document that it has written or deleted. */
export function* perform(table: Table, operation: Operation): Steps<Row[]> {
  switch (operation.kind) {
    case 'save': {
      const rows: Row[] = [];
      for (const each of operation.saves) rows.push(yield* save(table, each));
      return rows;
    }
    case 'update':
      return [yield* update(table, operation.target, operation.edits)];
    case 'delete': {
      const row = yield* change(table, operation.target, [`DELETE FROM ${table.name}`], 'id');
      return row === undefined ? [] : [row];
    }
    case 'index':
      yield* createIndex(table, operation.fields, operation.unique);
      return [];
    default:
      yield* (operation.kind === 'dropIndex' ? dropIndex : indexText)(table, operation.fields);
      return [];
  }
}
