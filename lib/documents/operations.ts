// The writes that a store can make. They are plain data, so that they can go to another process.
import { SqliteError, typeError } from '../errors.js';
import { createIndex, dropIndex, indexText } from './indexes.js';
import { MAX_DOCUMENT_BYTES, tooLarge } from './json.js';
import { jsonPath, type Keys, path, valueAt } from './path.js';
import type { Row, Steps } from './steps.js';
import { NOW, type Table } from './table.js';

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

/** Each write moves it on, even within one millisecond or after the clock has been set back. */
const TOUCH = `updated_at = max(${NOW}, coalesce(strftime('%Y-%m-%d %H:%M:%f', updated_at, '+0.001 seconds'), ''))`;
const UPDATED_AT = "round(unixepoch(updated_at, 'subsec') * 1000)";
const IS_TARGET = `id = ? AND coalesce(? = ${UPDATED_AT}, 1)`;
const STAMPS = 'id, created_at, updated_at';

const identify = ({ id, updatedAt }: Target) => [id, updatedAt ?? null];

/** Says why a write has found no row. Returns false if there is no such document. */
function* isAsExpected(table: Table, target: Target): Steps<boolean> {
  const row = yield [`SELECT ${UPDATED_AT} AS at FROM ${table.name} WHERE id = ?`, target.id];
  if (row === undefined || (target.updatedAt ?? row.at) === row.at) return row !== undefined;
  throw new SqliteError(
    `Document ${target.id} of "${table.collection}" has changed since it was read`,
    'FORKLITE_CONFLICT',
  );
}

const notFound = (table: Table, { id }: Target) =>
  new SqliteError(`There is no document ${id} in "${table.collection}"`, 'FORKLITE_NOT_FOUND');

function* save(table: Table, { target, json }: Save): Steps<Row> {
  if (target === undefined) {
    const values = `(${table.nextId}, ?, ${NOW}, ${NOW})`;
    return (yield [
      `INSERT INTO ${table.name} (id, data, created_at, updated_at) VALUES ${values} RETURNING ${STAMPS}`,
      json,
    ]) as Row;
  }
  const row = yield [
    `UPDATE ${table.name} SET data = ?, ${TOUCH} WHERE ${IS_TARGET} RETURNING ${STAMPS}`,
    json,
    ...identify(target),
  ];
  if (row !== undefined) return row;
  yield* isAsExpected(table, target);
  throw notFound(table, target);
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
  const problems = preconditions(edits);
  const data = edited(edits);
  // The number of the first condition that fails, or NULL.
  const checks = [...problems.keys(), `octet_length(${data}) <= ${MAX_DOCUMENT_BYTES}`];
  const fault = `CASE ${checks.map((check, index) => `WHEN NOT (${check}) THEN ${index}`).join(' ')} END`;
  for (;;) {
    const row = yield [
      `UPDATE ${table.name} SET data = ${data}, ${TOUCH} WHERE ${IS_TARGET} AND ${fault} IS NULL RETURNING ${STAMPS}, data`,
      ...values,
      ...identify(target),
      ...values,
    ];
    if (row !== undefined) return row;
    if (!(yield* isAsExpected(table, target))) throw notFound(table, target);
    const found = yield [
      `SELECT ${fault} AS fault FROM ${table.name} WHERE id = ?`,
      ...values,
      target.id,
    ];
    if (found?.fault === problems.size) throw tooLarge('The updated document');
    if (typeof found?.fault === 'number') {
      const problem = [...problems.values()][found.fault];
      throw typeError(
        'FORKLITE_INVALID_VALUE',
        `Document ${target.id} was not updated, because ${problem}`,
      );
    }
    // Another write has removed the obstacle in the meantime.
  }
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
      const row = yield [
        `DELETE FROM ${table.name} WHERE ${IS_TARGET} RETURNING id`,
        ...identify(operation.target),
      ];
      if (row === undefined) yield* isAsExpected(table, operation.target);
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
