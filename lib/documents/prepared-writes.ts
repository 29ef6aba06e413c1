import { invalidArgument } from '../errors.js';
import { forwardProxies, markHandle } from '../runtime/proxies.js';
import { type Document, documentOf } from './document.js';
import type { Filter } from './filter.js';
import type { DataOperation } from './operations.js';
import type { Row } from './steps.js';
import type { CheckedChanges, CheckedFilter, CheckedPaths, Paths } from './type-checks.js';
import {
  type Changes,
  checksChange,
  type Draft,
  editsOf,
  type ManyOptions,
  type Reference,
  requireSize,
  saveOf,
  targetOf,
  type UpsertOptions,
  upsertOf,
  type WriteOptions,
  whereOf,
} from './write-arguments.js';

interface Plan<Result> {
  readonly operation: DataOperation;
  resultOf(rows: Row[]): Result;
}

/**
 * A write that has been checked and copied, but is made only when it is given to `store.batch`.
 * @example const writes: PreparedWrite<boolean>[] = ids.map((id) => books.prepare.delete(id));
 */
export class PreparedWrite<Result = unknown> {
  /** The type of what the write resolves with. This property exists only for the compiler. */
  declare protected readonly result: Result;
  readonly #owner: object;
  readonly #plan: Plan<Result>;

  /** @internal */
  constructor(owner: object, plan: Plan<Result>) {
    this.#owner = owner;
    this.#plan = plan;
  }

  /** @internal */
  static planOf<Result>(write: PreparedWrite<Result>, owner: object): Plan<Result> {
    if (typeof write !== 'object' || write === null || !(#plan in write)) {
      throw invalidArgument(
        'Expected each write of a batch to come from prepare, as in books.prepare.save(document). ' +
          'One such as books.save(document) is made at once, by itself',
      );
    }
    if (write.#owner === owner) return write.#plan;
    throw invalidArgument(
      `The write to "${write.#plan.operation.collection}" was prepared on another store`,
    );
  }
}

const countOf = ([{ changes }]: Row[]) => changes as number;

/**
 * A collection's `prepare`. Each method takes what the collection's own takes, and throws at once
 * for a wrong argument.
 * @example await store.batch([orders.prepare.save({ data: order }), carts.prepare.delete(cart)])
 */
export class WritePreparer<Data = Record<string, unknown>> {
  readonly #collection: string;
  readonly #owner: object;

  /** @internal */
  constructor(collection: string, owner: object) {
    this.#collection = collection;
    this.#owner = owner;
    markHandle(this);
  }

  /**
   * Prepares to add a document, or with an `id` to replace the data of that one.
   * @example await store.batch([books.prepare.save({ data: book })])
   */
  save(draft: Draft<Data>, options?: WriteOptions): PreparedWrite<Document<Data>> {
    const collection = this.#collection;
    const save = saveOf(draft, checksChange(options, 'second'));
    return new PreparedWrite(this.#owner, {
      operation: { collection, kind: 'save', saves: [save] },
      resultOf: ([row]) => documentOf(collection, row, save.json),
    });
  }

  /**
   * Prepares to save several documents.
   * @example await store.batch([books.prepare.saveMany(list.map((data) => ({ data })))])
   */
  saveMany(drafts: Iterable<Draft<Data>>, options?: WriteOptions): PreparedWrite<Document<Data>[]> {
    if (typeof drafts?.[Symbol.iterator] !== 'function') {
      throw invalidArgument('Expected first argument to be an array of documents');
    }
    const collection = this.#collection;
    const ifUnchanged = checksChange(options, 'second');
    const saves = Array.from(drafts, (draft) => saveOf(draft, ifUnchanged));
    return this.#sized({ collection, kind: 'save', saves }, (rows) =>
      rows.map((row, index) => documentOf(collection, row, saves[index].json)),
    );
  }

  /**
   * Prepares to replace the document that has the same value in a unique field, or to add one.
   * @example await store.batch([users.prepare.upsert({ data: user }, { by: 'email' })])
   */
  upsert<const By extends Paths>(
    draft: {
      /** The document's content, which is stored as JSON. */
      data: Data;
    },
    options: UpsertOptions<By> & CheckedPaths<Data, By>,
  ): PreparedWrite<Document<Data>> {
    const collection = this.#collection;
    const { json, by } = upsertOf(draft, options);
    return new PreparedWrite(this.#owner, {
      operation: { collection, kind: 'upsert', json, by },
      resultOf: ([row]) => documentOf(collection, row, json),
    });
  }

  /**
   * Prepares to set fields of one document by path.
   * @example await store.batch([items.prepare.update(id, { stock: increment(-1) })])
   */
  update<const Edits extends Changes>(
    document: Reference,
    changes: Edits & CheckedChanges<Data, Edits>,
    options?: WriteOptions,
  ): PreparedWrite<Document<Data>> {
    const collection = this.#collection;
    const target = targetOf(document, checksChange(options, 'third'));
    return this.#sized({ collection, kind: 'update', target, edits: editsOf(changes) }, ([row]) =>
      documentOf(collection, row),
    );
  }

  /**
   * Prepares to make the same changes to every document that matches. Its result is their number.
   * @example await store.batch([tasks.prepare.updateMany({ owner: 'ada' }, { owner: 'alan' })])
   */
  updateMany<const Given extends Filter, const Edits extends Changes>(
    filter: Given & CheckedFilter<Data, Given>,
    changes: Edits & CheckedChanges<Data, Edits>,
    options?: ManyOptions,
  ): PreparedWrite<number> {
    const [where, edits] = [whereOf(filter, options, 'third'), editsOf(changes)];
    return this.#sized({ collection: this.#collection, kind: 'updateMany', where, edits }, countOf);
  }

  /**
   * Prepares to delete one document. Its result is whether there was such a document.
   * @example await store.batch([carts.prepare.delete(cart, { ifUnchanged: true })])
   */
  delete(document: Reference, options?: WriteOptions): PreparedWrite<boolean> {
    const target = targetOf(document, checksChange(options, 'second'));
    return new PreparedWrite(this.#owner, {
      operation: { collection: this.#collection, kind: 'delete', target },
      resultOf: (rows) => rows.length > 0,
    });
  }

  /**
   * Prepares to delete every document that matches. Its result is their number.
   * @example await store.batch([posts.prepare.delete(id), comments.prepare.deleteMany({ post: id })])
   */
  deleteMany<const Given extends Filter>(
    filter: Given & CheckedFilter<Data, Given>,
    options?: ManyOptions,
  ): PreparedWrite<number> {
    const where = whereOf(filter, options, 'second');
    return this.#sized({ collection: this.#collection, kind: 'deleteMany', where }, countOf);
  }

  /** For a write that can be larger than one document. */
  #sized<Result>(operation: DataOperation, resultOf: (rows: Row[]) => Result) {
    requireSize([operation]);
    return new PreparedWrite(this.#owner, { operation, resultOf });
  }
}

forwardProxies(WritePreparer);
