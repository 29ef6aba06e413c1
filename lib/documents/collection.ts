import { Buffer } from 'node:buffer';
import { booleanOption, expectInteger, expectKnownOptions } from '../arguments.js';
import { type PlanStep, planFrom } from '../core/statistics.js';
import { newDate } from '../dates.js';
import { invalidArgument, rangeError } from '../errors.js';
import { isPlainObject } from '../native/parameters.js';
import { forwardProxies, markHandle } from '../proxies.js';
import { type Document, documentOf } from './document.js';
import type { Filter } from './filter.js';
import { toJson } from './json.js';
import type { Edit, Operation, Save, Target } from './operations.js';
import { descending, Increment, meta } from './operators.js';
import { type Keys, keysOf, path } from './path.js';
import {
  byFilter,
  byId,
  byText,
  counting,
  type FindOptions,
  type Page,
  type Reader,
  type Selection,
} from './reader.js';
import type { Row } from './steps.js';

/** A document to store: a new one, or with its `id` one that exists. */
export interface Draft<Data> {
  id?: number | null;
  data: Data;
  updatedAt?: Date;
}

/** A document that exists, as its id or as it was read. */
export type Reference = number | { id: number; updatedAt?: Date };

/** Options for the writes to a document. */
export interface WriteOptions {
  /** Fail with `FORKLITE_CONFLICT` unless the stored `updatedAt` is still that of the one given. */
  ifUnchanged?: boolean;
}

/** Options for `search`. */
export interface SearchOptions extends Page {
  filter?: Filter;
}

const MAX_BATCH_BYTES = 64 * 1024 * 1024;
const MAX_FIELDS = 100;
const DRAFT_KEYS = ['id', 'data', 'createdAt', 'updatedAt'];

const expectId = (id: unknown) =>
  expectInteger(id, "a document's id", Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);

const checksChange = (options: WriteOptions | undefined, position: 'second' | 'third') =>
  booleanOption(expectKnownOptions(options, position, ['ifUnchanged']), 'ifUnchanged');

function targetOf(reference: Reference, ifUnchanged: boolean): Target {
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

function saveOf(draft: Draft<unknown>, ifUnchanged: boolean): Save {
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

function requireBatchSize(parts: readonly { json?: string }[]): void {
  if (
    parts.reduce((bytes, { json = '' }) => bytes + Buffer.byteLength(json) + 64, 0) <=
    MAX_BATCH_BYTES
  )
    return;
  throw rangeError(
    'FORKLITE_INVALID_VALUE',
    `One write cannot hold more than ${MAX_BATCH_BYTES} bytes of JSON`,
  );
}

function fieldsOf(paths: string | readonly string[], least: number): Keys[] {
  const fields = [paths].flat().map(keysOf);
  expectInteger(fields.length, 'the number of paths', least, MAX_FIELDS);
  return fields;
}

function editsOf(changes: Readonly<Record<string, unknown>>): Edit[] {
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

/** Documents of one kind. Reads are synchronous, and writes resolve after their commit. */
export class Collection<Data = Record<string, unknown>> {
  readonly name: string;
  readonly #reader: Reader;
  readonly #write: (operation: Operation) => Promise<Row[]>;

  /** @internal */
  constructor(name: string, reader: Reader, write: (operation: Operation) => Promise<Row[]>) {
    this.name = name;
    this.#reader = reader;
    this.#write = write;
    markHandle(this);
  }

  /** The document with this id, if there is one. */
  find(id: number): Document<Data> | undefined {
    return this.#read(byId(expectId(id)))[0];
  }

  /** The documents that match every field of `filter`. */
  findBy(filter: Filter, options?: FindOptions): Document<Data>[] {
    return this.#read(
      byFilter(filter, expectKnownOptions(options, 'second', ['orderBy', 'limit', 'offset'])),
    );
  }

  /** The oldest document, or the oldest that matches. */
  first(filter: Filter = {}): Document<Data> | undefined {
    return this.findBy(filter, { limit: 1 })[0];
  }

  /** The newest document, or the newest that matches. */
  last(filter: Filter = {}): Document<Data> | undefined {
    return this.findBy(filter, { orderBy: descending(meta.id), limit: 1 })[0];
  }

  /** Every document. */
  all(options?: FindOptions): Document<Data>[] {
    return this.findBy({}, options);
  }

  /** How many documents there are, or how many match. */
  count(filter: Filter = {}): number {
    return (this.#reader.rows(counting(filter))[0]?.count ?? 0) as number;
  }

  /** The documents that have every word of `text`, best first. Any text is a valid query. */
  search(text: string, options?: SearchOptions): Document<Data>[] {
    const { filter = {}, ...page } = expectKnownOptions(options, 'second', [
      'filter',
      'limit',
      'offset',
    ]);
    return this.#read(byText(this.name, text, filter, page));
  }

  /** SQLite's plan for the same `findBy`, which shows whether it uses an index. */
  queryPlan(filter: Filter, options: FindOptions = {}): PlanStep[] {
    const { sql, parameters } = byFilter(filter, options);
    // EXPLAIN alone would not notice that the writer has changed the schema.
    this.find(0);
    const steps = this.#reader.rows({
      sql: (table) => `EXPLAIN QUERY PLAN ${sql(table)}`,
      parameters,
    });
    return planFrom(steps as never);
  }

  /** Adds a document, or with an `id` replaces the data of that one. */
  async save(draft: Draft<Data>, options?: WriteOptions): Promise<Document<Data>> {
    const save = saveOf(draft, checksChange(options, 'second'));
    const [row] = await this.#write({ collection: this.name, kind: 'save', saves: [save] });
    return documentOf(this.name, row, save.json);
  }

  /** Saves all of them, or none. */
  async saveMany(drafts: Iterable<Draft<Data>>, options?: WriteOptions): Promise<Document<Data>[]> {
    if (typeof drafts?.[Symbol.iterator] !== 'function') {
      throw invalidArgument('Expected first argument to be an array of documents');
    }
    const ifUnchanged = checksChange(options, 'second');
    const saves = Array.from(drafts, (draft) => saveOf(draft, ifUnchanged));
    requireBatchSize(saves);
    const rows = await this.#write({ collection: this.name, kind: 'save', saves });
    return rows.map((row, index) => documentOf(this.name, row, saves[index].json));
  }

  /** Sets fields by path in one step. `undefined` removes one, and `increment` adds to one. */
  async update(
    document: Reference,
    changes: Readonly<Record<string, unknown>>,
    options?: WriteOptions,
  ): Promise<Document<Data>> {
    const target = targetOf(document, checksChange(options, 'third'));
    const edits = editsOf(changes);
    requireBatchSize(edits);
    const [row] = await this.#write({ collection: this.name, kind: 'update', target, edits });
    return documentOf(this.name, row);
  }

  /** Resolves with whether there was such a document. */
  async delete(document: Reference, options?: WriteOptions): Promise<boolean> {
    const target = targetOf(document, checksChange(options, 'second'));
    return (await this.#write({ collection: this.name, kind: 'delete', target })).length > 0;
  }

  /** Makes sure of an index on a path, or on several together. */
  async index(paths: string | readonly string[], options?: { unique?: boolean }): Promise<void> {
    const unique = booleanOption(expectKnownOptions(options, 'second', ['unique']), 'unique');
    await this.#write({ collection: this.name, kind: 'index', fields: fieldsOf(paths, 1), unique });
  }

  /** Removes that index, if it exists. */
  async dropIndex(paths: string | readonly string[]): Promise<void> {
    await this.#write({ collection: this.name, kind: 'dropIndex', fields: fieldsOf(paths, 1) });
  }

  /** Chooses the paths whose text `search` looks at, in place of any earlier choice. */
  async indexText(paths: string | readonly string[]): Promise<void> {
    await this.#write({ collection: this.name, kind: 'indexText', fields: fieldsOf(paths, 0) });
  }

  #read(selection: Selection): Document<Data>[] {
    return this.#reader.rows(selection).map((row) => documentOf(this.name, row));
  }
}

forwardProxies(Collection);
