// Checks the arguments of writes, and turns them into the parts of operations.
import { Buffer } from 'node:buffer';
import { booleanOption, expectInteger, expectKnownOptions } from '../arguments.js';
import { isPlainObject } from '../bridge/parameters.js';
import { invalidArgument, rangeError, typeError } from '../errors.js';
import { newDate } from '../runtime/dates.js';
import { type Filter, whereClause } from './filter.js';
import { toJson } from './json.js';
import type { DataOperation, Edit, Save, Target, Where } from './operations.js';
import { Increment } from './operators.js';
import { type Keys, keysOf, path } from './path.js';
import { parseStored } from './stored-keys.js';

/** A document to store: a new one, or with its `id` one that exists. */
export interface Draft<Data> {
  /** The id of the document to replace. Without it, a document is added. */
  id?: number | null;
  /** The document's content, which is stored as JSON. */
  data: Data;
  /**
   * When the document was last written, as you read it. `ifUnchanged` compares this with the stored
   * time.
   */
  updatedAt?: Date;
}

/** A document that exists, as its id or as it was read. */
export type Reference =
  | number
  | {
      /** The id of the stored document. */
      id: number;
      /**
       * When the document was last written, as you read it. `ifUnchanged` compares this with the stored
       * time.
       */
      updatedAt?: Date;
    };

/** Options for the writes to a document. */
export interface WriteOptions {
  /** Fail with `FORKLITE_CONFLICT` unless the stored `updatedAt` is still that of the one given. */
  ifUnchanged?: boolean;
}

/**
 * What an update sets, by path. `undefined` removes a field, and `increment(n)` adds to one.
 * @example const changes: Changes = { 'author.name': 'Ada', draft: undefined, edition: increment() };
 */
export type Changes = Readonly<Record<string, unknown>>;

/**
 * Options for `updateMany` and `deleteMany`.
 * @example await sessions.deleteMany({}, { all: true })
 */
export interface ManyOptions {
  /** Accept an empty filter, which matches every document. Without this it is refused. */
  all?: boolean;
}

/**
 * Options for `upsert`.
 * @example await users.upsert({ data: user }, { by: ['team', 'email'] })
 */
export interface UpsertOptions<By = string | readonly string[]> {
  /** The path of a unique index, or all its paths. */
  by: By;
}

const MAX_WRITE_BYTES = 64 * 1024 * 1024;
/** What a document, a change or a value costs besides its text. */
const OVERHEAD_BYTES = 64;
const MAX_FIELDS = 100;
const DRAFT_KEYS = ['id', 'data', 'createdAt', 'updatedAt'];

export const expectId = (id: unknown) =>
  expectInteger(id, "a document's id", Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);

export const checksChange = (options: WriteOptions | undefined, position: 'second' | 'third') =>
  booleanOption(expectKnownOptions(options, position, ['ifUnchanged']), 'ifUnchanged');

export function targetOf(reference: Reference, ifUnchanged: boolean): Target {
  const { id, updatedAt } =
    typeof reference === 'object' && reference !== null
      ? reference
      : { id: reference, updatedAt: undefined };
  if (!ifUnchanged) return { id: expectId(id) };
  // One that has been to a browser and back has its dates as text.
  const time = newDate(updatedAt ?? Number.NaN).getTime();
  if (Number.isNaN(time))
    throw invalidArgument('"ifUnchanged" needs the document as it was read, with its updatedAt');
  return { id: expectId(id), updatedAt: time };
}

export function saveOf(draft: Draft<unknown>, ifUnchanged: boolean): Save {
  if (typeof draft !== 'object' || draft === null || draft.data === undefined) {
    throw invalidArgument('Expected a document to be given as { data }, or as { id, data }');
  }
  const stray = Object.keys(draft).find((key) => !DRAFT_KEYS.includes(key));
  if (stray !== undefined)
    throw invalidArgument(`"${stray}" would not be stored. Put it in the document's data`);
  const { id, data, updatedAt } = draft;
  const json = toJson(data, 'The document');
  return id === undefined || id === null
    ? { json }
    : { json, target: targetOf({ id, updatedAt }, ifUnchanged) };
}

export function fieldsOf(paths: string | readonly string[], least: number): Keys[] {
  const fields = [paths].flat().map(keysOf);
  expectInteger(fields.length, 'the number of paths', least, MAX_FIELDS);
  return fields;
}

export function editsOf(changes: Changes): Edit[] {
  if (typeof changes !== 'object' || changes === null || !isPlainObject(changes)) {
    throw invalidArgument('Expected the changes to be a plain object of values by path');
  }
  const entries = Object.entries(changes);
  const fields = fieldsOf(
    entries.map(([name]) => name),
    0,
  );
  return entries.map(([name, value], index) => {
    const keys = fields[index];
    const around = fields.find(
      (other) => other !== keys && other.every((key, depth) => key === keys[depth]),
    );
    if (around !== undefined)
      throw invalidArgument(`The changes to "${path(...around)}" and to "${name}" overlap`);
    if (value instanceof Increment) return { keys, add: value.by };
    return value === undefined
      ? { keys }
      : { keys, json: toJson(value, `The value for "${name}"`, keys.length) };
  });
}

/** A filter that was built from a request without parameters must not reach every document. */
export function whereOf(
  filter: Filter,
  options: ManyOptions | undefined,
  position: 'second' | 'third',
): Where {
  const all = booleanOption(expectKnownOptions(options, position, ['all']), 'all');
  const { sql, parameters, hasTests } = whereClause(filter);
  if (hasTests || all) return { sql, parameters };
  throw invalidArgument(
    'The filter is empty, and so matches every document. If that is meant, pass { all: true }',
  );
}

function valueAtKeys(data: unknown, keys: Keys): unknown {
  let value = data;
  for (const key of keys) {
    const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
    if (!isObject || !Object.hasOwn(value as object, key)) return undefined;
    value = (value as Record<string, unknown>)[key];
  }
  return value;
}

export function upsertOf(
  draft: Pick<Draft<unknown>, 'data'>,
  options: UpsertOptions,
): { json: string; by: Keys[] } {
  const { by: paths } = expectKnownOptions(options, 'second', ['by']);
  if (paths === undefined)
    throw invalidArgument('upsert() needs the path of a unique field, as in { by: "email" }');
  const by = fieldsOf(paths, 1);
  const { json, target } = saveOf(draft, false);
  if (target !== undefined)
    throw invalidArgument('upsert() finds the document by its data, so give it { data } and no id');
  const data = parseStored(json);
  // An index lets null repeat, and tells apart objects whose keys are in another order.
  const unfit = by.find((keys) => /^(undefined|object)$/.test(typeof valueAtKeys(data, keys)));
  if (unfit === undefined) return { json, by };
  throw typeError(
    'FORKLITE_INVALID_VALUE',
    `The document needs a string, a number or a boolean at "${path(...unfit)}", by which upsert() finds it`,
  );
}

function* textsOf(operation: DataOperation): Iterable<string> {
  if ('saves' in operation) for (const { json } of operation.saves) yield json;
  if ('edits' in operation) for (const { json = '' } of operation.edits) yield json;
  if ('json' in operation) yield operation.json;
  if ('where' in operation) yield* [operation.where.sql, ...operation.where.parameters];
  if ('target' in operation) yield '';
}

/** They have to fit in one message to the writer process. */
export function requireSize(operations: readonly DataOperation[]): void {
  let bytes = 0;
  for (const operation of operations) {
    for (const text of textsOf(operation)) bytes += Buffer.byteLength(text) + OVERHEAD_BYTES;
  }
  if (bytes <= MAX_WRITE_BYTES) return;
  throw rangeError(
    'FORKLITE_INVALID_VALUE',
    `One write cannot hold more than ${MAX_WRITE_BYTES} bytes of JSON`,
  );
}
