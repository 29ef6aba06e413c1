import { booleanOption, expectKnownOptions, signalOption } from '../arguments.js';
import { type PlanStep, planFrom } from '../core/statistics.js';
import type { LiveQuery } from '../pool/watch/live-query.js';
import { forwardProxies, markHandle } from '../runtime/proxies.js';
import { matchQuery } from '../sql/match-query.js';
import { type Document, documentOf } from './document.js';
import type { Filter, Orderings } from './filter.js';
import type { Operation } from './operations.js';
import { descending, meta } from './operators.js';
import { PreparedWrite, WritePreparer } from './prepared-writes.js';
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
import type { CheckedChanges, CheckedFilter, CheckedPaths, Paths } from './type-checks.js';
import type { WatchOptions } from './watch.js';
import {
  type Changes,
  type Draft,
  expectId,
  fieldsOf,
  type ManyOptions,
  type Reference,
  type UpsertOptions,
  type WriteOptions,
} from './write-arguments.js';

/** Options for `search`. */
export interface SearchOptions<Given = Filter> extends Page {
  filter?: Given;
  /**
   * Let the last word be the start of a longer one, for a search as the user types.
   * @example books.search('analytical eng', { prefix: true })
   */
  prefix?: boolean;
}

/** @internal What a collection needs of its store. */
export interface Backend {
  write(operation: Operation): Promise<Row[]>;
  watch<Data>(
    collection: string,
    selection: Selection,
    signal: AbortSignal | undefined,
  ): LiveQuery<Document<Data>[]>;
}

const FIND_OPTIONS = ['orderBy', 'limit', 'offset'] as const;

/** Null is no filter, and is refused later. */
const orEverything = (filter: Filter = {}) => filter;

/** Documents of one kind. Reads are synchronous, and writes resolve after their commit. */
export class Collection<Data = Record<string, unknown>> {
  readonly name: string;
  readonly #reader: Reader;
  readonly #backend: Backend;
  readonly #prepare: WritePreparer<Data>;

  /** @internal */
  constructor(name: string, reader: Reader, backend: Backend) {
    this.name = name;
    this.#reader = reader;
    this.#backend = backend;
    this.#prepare = new WritePreparer(name, backend);
    markHandle(this);
  }

  /**
   * Has the collection's methods for writing documents, in a form that only describes the write.
   * `store.batch` then makes several such writes atomically.
   * @example await store.batch([orders.prepare.save({ data: order }), carts.prepare.delete(cart)])
   */
  get prepare(): WritePreparer<Data> {
    return this.#prepare;
  }

  /** The document with this id, if there is one. */
  find(id: number): Document<Data> | undefined {
    return this.#read(byId(expectId(id)))[0];
  }

  /** The documents that match every field of `filter`. */
  findBy<const Given extends Filter, const Order extends Orderings = Orderings>(
    filter: Given & CheckedFilter<Data, Given>,
    options?: FindOptions<Order> & CheckedPaths<Data, Order>,
  ): Document<Data>[] {
    return this.#findBy(filter, options);
  }

  /** The oldest document, or the oldest that matches. */
  first<const Given extends Filter = Filter>(
    filter?: Given & CheckedFilter<Data, Given>,
  ): Document<Data> | undefined {
    return this.#findBy(orEverything(filter), { limit: 1 })[0];
  }

  /** The newest document, or the newest that matches. */
  last<const Given extends Filter = Filter>(
    filter?: Given & CheckedFilter<Data, Given>,
  ): Document<Data> | undefined {
    return this.#findBy(orEverything(filter), { orderBy: descending(meta.id), limit: 1 })[0];
  }

  /** Every document. */
  all<const Order extends Orderings = Orderings>(
    options?: FindOptions<Order> & CheckedPaths<Data, Order>,
  ): Document<Data>[] {
    return this.#findBy({}, options);
  }

  /** How many documents there are, or how many match. */
  count<const Given extends Filter = Filter>(filter?: Given & CheckedFilter<Data, Given>): number {
    return (this.#reader.rows(counting(orEverything(filter)))[0]?.count ?? 0) as number;
  }

  /** The documents that have every word of `text`, best first. Any text is a valid query. */
  search<const Given extends Filter = Filter>(
    text: string,
    options?: SearchOptions<Given> & CheckedFilter<Data, Given>,
  ): Document<Data>[] {
    const known = ['filter', 'prefix', 'limit', 'offset'] as const;
    const given = expectKnownOptions<SearchOptions>(options, 'second', known);
    const match = matchQuery(text, { prefix: booleanOption(given, 'prefix') });
    return this.#read(byText(this.name, match, orEverything(given.filter), given));
  }

  /**
   * Yields the documents that match `filter` at once, and again whenever a commit by any process has
   * changed them. A slow loop gets the latest documents rather than a backlog. It ends on `break`, a
   * signal or the store's `close()`.
   * @example for await (const open of tasks.watch({ done: false }, { orderBy: 'due', signal })) show(open);
   */
  watch<const Given extends Filter = Filter, const Order extends Orderings = Orderings>(
    filter?: Given & CheckedFilter<Data, Given>,
    options?: WatchOptions<Order> & CheckedPaths<Data, Order>,
  ): LiveQuery<Document<Data>[]> {
    const given = expectKnownOptions<WatchOptions>(options, 'second', [...FIND_OPTIONS, 'signal']);
    const selection = byFilter(orEverything(filter), given);
    return this.#backend.watch(this.name, selection, signalOption(given));
  }

  /** SQLite's plan for the same `findBy`, which shows whether it uses an index. */
  queryPlan<const Given extends Filter, const Order extends Orderings = Orderings>(
    filter: Given & CheckedFilter<Data, Given>,
    options?: FindOptions<Order> & CheckedPaths<Data, Order>,
  ): PlanStep[] {
    const { sql, parameters } = byFilter(filter, options ?? {});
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
    return await this.#write(this.#prepare.save(draft, options));
  }

  /** Saves all of them, or none. */
  async saveMany(drafts: Iterable<Draft<Data>>, options?: WriteOptions): Promise<Document<Data>[]> {
    return await this.#write(this.#prepare.saveMany(drafts, options));
  }

  /**
   * Replaces the data of the document that has the same value in a unique field, or adds a document
   * if none has. No other write, of any process, can come in between.
   * @throws `FORKLITE_MISUSE` if there is no unique index on the paths of `by`.
   * @example await users.upsert({ data: { email: 'ada@example.com', name: 'Ada' } }, { by: 'email' })
   */
  async upsert<const By extends Paths>(
    draft: { data: Data },
    options: UpsertOptions<By> & CheckedPaths<Data, By>,
  ): Promise<Document<Data>> {
    return await this.#write(this.#prepare.upsert<By>(draft, options));
  }

  /** Sets fields by path in one step. `undefined` removes one, and `increment` adds to one. */
  async update<const Edits extends Changes>(
    document: Reference,
    changes: Edits & CheckedChanges<Data, Edits>,
    options?: WriteOptions,
  ): Promise<Document<Data>> {
    return await this.#write(this.#prepare.update<Edits>(document, changes, options));
  }

  /**
   * Makes the same changes to every document that matches `filter`, or to none if one of them cannot
   * take them, and resolves with their number. An empty filter needs `{ all: true }`.
   * @example const late = await tasks.updateMany({ due: lt(new Date()) }, { reminders: increment() })
   */
  async updateMany<const Given extends Filter, const Edits extends Changes>(
    filter: Given & CheckedFilter<Data, Given>,
    changes: Edits & CheckedChanges<Data, Edits>,
    options?: ManyOptions,
  ): Promise<number> {
    return await this.#write(this.#prepare.updateMany<Given, Edits>(filter, changes, options));
  }

  /** Resolves with whether there was such a document. */
  async delete(document: Reference, options?: WriteOptions): Promise<boolean> {
    return await this.#write(this.#prepare.delete(document, options));
  }

  /**
   * Deletes every document that matches `filter`, and resolves with their number. An empty filter
   * needs `{ all: true }`.
   * @example const expired = await sessions.deleteMany({ expiresAt: lt(new Date()) })
   */
  async deleteMany<const Given extends Filter>(
    filter: Given & CheckedFilter<Data, Given>,
    options?: ManyOptions,
  ): Promise<number> {
    return await this.#write(this.#prepare.deleteMany<Given>(filter, options));
  }

  /** Makes sure of an index on a path, or on several together. */
  async index<const Given extends Paths>(
    paths: Given & CheckedPaths<Data, Given>,
    options?: { unique?: boolean },
  ): Promise<void> {
    const unique = booleanOption(expectKnownOptions(options, 'second', ['unique']), 'unique');
    const fields = fieldsOf(paths, 1);
    await this.#backend.write({ collection: this.name, kind: 'index', fields, unique });
  }

  /** Removes that index, if it exists. Its paths need not be in the documents' type any longer. */
  async dropIndex(paths: string | readonly string[]): Promise<void> {
    const fields = fieldsOf(paths, 1);
    await this.#backend.write({ collection: this.name, kind: 'dropIndex', fields });
  }

  /** Chooses the paths whose text `search` looks at, in place of any earlier choice. */
  async indexText<const Given extends Paths>(
    paths: Given & CheckedPaths<Data, Given>,
  ): Promise<void> {
    const fields = fieldsOf(paths, 0);
    await this.#backend.write({ collection: this.name, kind: 'indexText', fields });
  }

  #findBy(filter: Filter, options: FindOptions | undefined): Document<Data>[] {
    return this.#read(byFilter(filter, expectKnownOptions(options, 'second', FIND_OPTIONS)));
  }

  #read(selection: Selection): Document<Data>[] {
    return this.#reader.rows(selection).map((row) => documentOf(this.name, row));
  }

  #write<Result>(write: PreparedWrite<Result>): Promise<Result> {
    const { operation, resultOf } = PreparedWrite.planOf(write, this.#backend);
    return this.#backend.write(operation).then(resultOf);
  }
}

forwardProxies(Collection);
