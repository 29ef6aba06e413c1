// `forklite/pool`.
export type { CheckpointMode, CheckpointResult } from './checkpoint.js';
export type { RequestOptions } from './limits.js';
export type { PoolOptions } from './options.js';
export type { Pool } from './pool.js';
export { openPool } from './pool.js';
export type { Queryable } from './queryable.js';
export type { PoolStatement } from './statement.js';
export type { PoolStats } from './stats.js';
export type { TransactionOptions } from './transaction.js';
export type { Waits } from './waits.js';
export type { WalMessage } from './wal-monitor.js';
export type { LiveQuery } from './watch/live-query.js';
