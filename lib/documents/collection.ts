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
  /** Conditions that the documents have to meet, besides having the words. */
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
  /** The name that was given to `store.collection`. */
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

  /**
   * Returns the document with this id, or undefined if there is none.
   * @example
   * const title = books.find(id)?.data.title;
   */
  find(id: number): Document<Data> | undefined {
    return this.#read(byId(expectId(id)))[0];
  }

  /**
   * Returns the documents that match every field of `filter`. It is synchronous, so give the filter
   * an index if the collection is large.
   * @example
   * const recent = books.findBy({ 'author.name': 'Ada', year: gte(1840) }, { orderBy: 'year' });
   */
  findBy<const Given extends Filter, const Order extends Orderings = Orderings>(
    filter: Given & CheckedFilter<Data, Given>,
    options?: FindOptions<Order> & CheckedPaths<Data, Order>,
  ): Document<Data>[] {
    return this.#findBy(filter, options);
  }

  /**
   * Returns the oldest document that matches `filter`, or the oldest of all, or undefined if there
   * is none.
   */
  first<const Given extends Filter = Filter>(
    filter?: Given & CheckedFilter<Data, Given>,
  ): Document<Data> | undefined {
    return this.#findBy(orEverything(filter), { limit: 1 })[0];
  }

  /**
   * Returns the newest document that matches `filter`, or the newest of all, or undefined if there
   * is none.
   */
  last<const Given extends Filter = Filter>(
    filter?: Given & CheckedFilter<Data, Given>,
  ): Document<Data> | undefined {
    return this.#findBy(orEverything(filter), { orderBy: descending(meta.id), limit: 1 })[0];
  }

  /**
   * Returns the collection's documents as an array, by default all of them in the order of their
   * ids.
   * @example
   * const page = books.all({ orderBy: 'title', limit: 20, offset: 40 });
   */
  all<const Order extends Orderings = Orderings>(
    options?: FindOptions<Order> & CheckedPaths<Data, Order>,
  ): Document<Data>[] {
    return this.#findBy({}, options);
  }

  /** Returns the number of documents that match `filter`, or without one the number of all. */
  count<const Given extends Filter = Filter>(filter?: Given & CheckedFilter<Data, Given>): number {
    return (this.#reader.rows(counting(orEverything(filter)))[0]?.count ?? 0) as number;
  }

  /**
   * Returns the documents that have every word of `text` in the fields given to `indexText`, best
   * first. Any text is a valid query.
   * @example
   * const found = books.search('analytical engine', { limit: 10 });
   */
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

  /**
   * Returns SQLite's plan for a `findBy` with these arguments, which shows whether it uses an
   * index.
   */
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

  /**
   * Adds a document, or with an `id` replaces the data of that one. It resolves with the stored
   * document after the commit.
   * @throws `FORKLITE_NOT_FOUND` if no document has that id.
   * @throws `FORKLITE_CONFLICT` with `ifUnchanged`, if the document has changed since it was read.
   * @example
   * const saved = await books.save({ data: { title: 'Notes', year: 1843 } });
   */
  async save(draft: Draft<Data>, options?: WriteOptions): Promise<Document<Data>> {
    return await this.#write(this.#prepare.save(draft, options));
  }

  /** Adds or replaces several documents, and resolves with them. If one fails, none is saved. */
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
    draft: {
      /** The document's content, which is stored as JSON. */
      data: Data;
    },
    options: UpsertOptions<By> & CheckedPaths<Data, By>,
  ): Promise<Document<Data>> {
    return await this.#write(this.#prepare.upsert<By>(draft, options));
  }

  /**
   * Sets fields of one document by path, in one step, and resolves with the changed document.
   * `undefined` removes a field, and `increment` adds to one.
   * @throws `FORKLITE_NOT_FOUND` if no document has that id.
   * @throws `FORKLITE_CONFLICT` with `ifUnchanged`, if the document has changed since it was read.
   * @example
   * await books.update(id, { 'author.name': 'Ada', edition: increment() });
   */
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

  /**
   * Deletes one document, and resolves with whether it existed.
   * @throws `FORKLITE_CONFLICT` with `ifUnchanged`, if the document has changed since it was read.
   * @example
   * await books.delete(id);
   */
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

  /**
   * Creates an index on a path, or on several together, unless it exists.
   * @example
   * await users.index('email', { unique: true });
   */
  async index<const Given extends Paths>(
    paths: Given & CheckedPaths<Data, Given>,
    options?: {
      /**
       * Refuse two documents with the same values at these paths. Null and missing values may
       * repeat.
       */
      unique?: boolean;
    },
  ): Promise<void> {
    const unique = booleanOption(expectKnownOptions(options, 'second', ['unique']), 'unique');
    const fields = fieldsOf(paths, 1);
    await this.#backend.write({ collection: this.name, kind: 'index', fields, unique });
  }

  /**
   * Removes the index on these paths, if it exists. They need not be in the documents' type any
   * longer.
   */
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
