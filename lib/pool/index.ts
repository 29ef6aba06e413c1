// `forklite/pool`.
export type { RequestOptions } from './limits.js';
export type { PoolOptions } from './options.js';
export type { Pool } from './pool.js';
export { openPool } from './pool.js';
export type { Queryable } from './queryable.js';
export type { TransactionOptions } from './transaction.js';
export type { WalMessage } from './wal-monitor.js';
