// The statements that make a store's writes. Each change to documents is one statement, so that no
// other write can come between its checks and the change.
import { SqliteError, typeError } from '../errors.js';
import { createIndex, dropIndex, indexedColumns, indexText } from './indexes.js';
import { MAX_DOCUMENT_BYTES, tooLarge } from './json.js';
import {
  type Edit,
  failedAt,
  type Operation,
  type Save,
  type Target,
  type Where,
} from './operations.js';
import { jsonPath, type Keys, path, valueAt } from './path.js';
import type { Row, Statement, Steps } from './steps.js';
import type { Table } from './table.js';
import { millisecondsOf, NOW, TIMES, TOUCH } from './timestamps.js';

/** What has to be true of a document, and the error if it is not. */
interface Requirement {
  readonly sql: string;
  readonly parameters?: readonly unknown[];
  refusal(id: string): Error;
}

const RAISED = /^bad JSON path: 'forklite:requirement:(\d+):(-?\d+)'$/;

/** True, or an error. Raising one is the one way for a statement to say why it has written nothing. */
function checkOf(requirements: readonly Requirement[]): { sql: string; parameters: unknown[] } {
  const cases = requirements.map(({ sql }, index) => `WHEN NOT (${sql}) THEN ${index}`).join(' ');
  return {
    sql: `json_extract('{}', 'forklite:requirement:' || CASE ${cases} END || ':' || id) IS NULL`,
    parameters: requirements.flatMap(({ parameters = [] }) => parameters),
  };
}

/** The refusal that such an error stands for. Any other is left as it is. */
function explained(error: unknown, requirements: readonly Requirement[]): unknown {
  const raised = RAISED.exec((error as Error).message);
  return (raised && requirements[Number(raised[1])]?.refusal(raised[2])) ?? error;
}

const isUnchanged = (table: Table, { id, updatedAt }: Target): Requirement => ({
  sql: `${millisecondsOf('updated_at')} IS ?`,
  parameters: [updatedAt],
  refusal: () =>
    new SqliteError(
      `Document ${id} of "${table.collection}" has changed since it was read`,
      'FORKLITE_CONFLICT',
    ),
});

/** Completes an UPDATE or a DELETE of one document. */
function* change(
  table: Table,
  target: Target,
  [sql, ...parameters]: Statement,
  returning: string,
  others: readonly Requirement[] = [],
): Steps<Row | undefined> {
  const requirements =
    target.updatedAt === undefined ? others : [isUnchanged(table, target), ...others];
  const check = requirements.length === 0 ? { sql: '1', parameters: [] } : checkOf(requirements);
  try {
    return yield [
      `${sql} WHERE id = ? AND ${check.sql} RETURNING ${returning}`,
      ...parameters,
      target.id,
      ...check.parameters,
    ];
  } catch (error) {
    throw explained(error, requirements);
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
  if (target === undefined) return yield* insert(table, json);
  const statement: Statement = [`UPDATE ${table.name} SET data = ?, ${TOUCH}`, json];
  return found(table, target, yield* change(table, target, statement, `id, ${TIMES}`));
}

function* insert(table: Table, json: string, onConflict = ''): Steps<Row> {
  const values = `(${table.nextId}, ?, ${NOW}, ${NOW})`;
  const row = yield [
    `INSERT INTO ${table.name} (id, data, created_at, updated_at) VALUES ${values}${onConflict} RETURNING id, ${TIMES}`,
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

/** The SQL for the new data, its parameters, and what has to be true of the old. */
function planUpdate(edits: readonly Edit[]) {
  const values = edits.flatMap(({ json }) => json ?? []);
  const data = edited(edits);
  const requirements: Requirement[] = Array.from(preconditions(edits), ([sql, problem]) => ({
    sql,
    refusal: (id) =>
      typeError('FORKLITE_INVALID_VALUE', `Document ${id} was not updated, because ${problem}`),
  }));
  requirements.push({
    sql: `octet_length(${data}) <= ${MAX_DOCUMENT_BYTES}`,
    parameters: values,
    refusal: () => tooLarge('The updated document'),
  });
  return { data, values, requirements };
}

function* update(table: Table, target: Target, edits: readonly Edit[]): Steps<Row> {
  const { data, values, requirements } = planUpdate(edits);
  const statement: Statement = [`UPDATE ${table.name} SET data = ${data}, ${TOUCH}`, ...values];
  return found(
    table,
    target,
    yield* change(table, target, statement, `id, data, ${TIMES}`, requirements),
  );
}

function* updateMany(table: Table, where: Where, edits: readonly Edit[]): Steps<Row> {
  const { data, values, requirements } = planUpdate(edits);
  const check = checkOf(requirements);
  // In the WHERE clause, SQLite might check a document before it finds that the filter excludes it.
  const assignment = `data = CASE WHEN ${check.sql} THEN ${data} END`;
  const sql = `UPDATE ${table.name} AS document SET ${assignment}, ${TOUCH} WHERE ${where.sql}`;
  try {
    return (yield { counted: [sql, ...check.parameters, ...values, ...where.parameters] }) as Row;
  } catch (error) {
    throw explained(error, requirements);
  }
}

function* deleteMany(table: Table, { sql, parameters }: Where): Steps<Row> {
  const counted: Statement = [`DELETE FROM ${table.name} AS document WHERE ${sql}`, ...parameters];
  return (yield { counted }) as Row;
}

function* upsert(table: Table, json: string, by: readonly Keys[]): Steps<Row> {
  const onConflict = ` ON CONFLICT (${indexedColumns(by)}) DO UPDATE SET data = excluded.data, ${TOUCH}`;
  try {
    return yield* insert(table, json, onConflict);
  } catch (error) {
    if (!(error as Error).message.startsWith('ON CONFLICT clause does not match')) throw error;
    const paths = JSON.stringify(by.map((keys) => path(...keys)));
    throw typeError(
      'FORKLITE_MISUSE',
      `upsert() needs a unique index on "${table.collection}". Make one with index(${paths}, { unique: true })`,
    );
  }
}

/**
 * Returns a row for each document that it has written or deleted, or for a filter one with their number.
 * @param tableOf Gives a collection's table, which it makes if need be.
 */
export function* perform(
  tableOf: (collection: string) => Steps<Table>,
  operation: Operation,
): Steps<Row[]> {
  if (operation.kind !== 'batch') {
    return yield* performOn(yield* tableOf(operation.collection), operation);
  }
  const results: Row[] = [];
  try {
    for (const each of operation.operations) results.push({ rows: yield* perform(tableOf, each) });
  } catch (error) {
    throw failedAt(results.length, error);
  }
  return results;
}

/** Performs one operation, other than a batch, on a table that is known. */
export function* performOn(
  table: Table,
  operation: Exclude<Operation, { kind: 'batch' }>,
): Steps<Row[]> {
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
    case 'upsert':
      return [yield* upsert(table, operation.json, operation.by)];
    case 'updateMany':
      return [yield* updateMany(table, operation.where, operation.edits)];
    case 'deleteMany':
      return [yield* deleteMany(table, operation.where)];
    case 'index':
      yield* createIndex(table, operation.fields, operation.unique);
      return [];
    case 'dropIndex':
      yield* dropIndex(table, operation.fields);
      return [];
    case 'indexText':
      yield* indexText(table, operation.fields);
      return [];
    default: {
      const { kind } = operation satisfies never as Operation;
      throw typeError('FORKLITE_MISUSE', `This release of forklite has no write "${kind}"`);
    }
  }
}
