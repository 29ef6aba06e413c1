// `forklite/documents`.

export type { LiveQuery } from '../pool/watch/live-query.js';
export type { Collection, SearchOptions } from './collection.js';
export type { Document } from './document.js';
export type { Filter, Ordering } from './filter.js';
export type { Bound, Condition, Descending, Increment } from './operators.js';
export {
  allOf,
  contains,
  descending,
  exists,
  gt,
  gte,
  increment,
  lt,
  lte,
  meta,
  not,
  oneOf,
} from './operators.js';
export { path } from './path.js';
export type { PreparedWrite, WritePreparer } from './prepared-writes.js';
export type { FindOptions } from './reader.js';
export type { Store, StoreOptions } from './store.js';
export { openStore } from './store.js';
export type { WatchOptions } from './watch.js';
export type {
  Changes,
  Draft,
  ManyOptions,
  Reference,
  UpsertOptions,
  WriteOptions,
} from './write-arguments.js';
