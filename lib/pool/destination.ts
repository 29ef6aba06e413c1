import type { RowFormat } from '../bridge/compiled-statement.js';
import type { SqlInfo, SqlInfos } from '../thread/sql-info.js';
import type { ThreadConnection } from '../thread/thread-connection.js';
import type { WorkerGroup } from '../thread/worker-group.js';
import type { Connections } from './connections.js';
import type { Claim } from './lease.js';
import type { Load } from './load.js';
import type { PoolSettings } from './options.js';
import type { Executor } from './request.js';

/** An iterator, as the pool or the transaction that it reads from sees it. */
export interface OpenCursor {
  end(reason: unknown): void;
}

/** The live queries of a pool, as the rest of it sees them. */
export interface LiveQueries {
  readonly size: number;
  noteOwnWrite(): void;
  close(): Promise<void>;
}

/** What all handles on one pool have in common. */
export interface PoolState {
  /** How diagnostics name the pool. */
  identity: { readonly name: string };
  readonly workerGroup: WorkerGroup;
  readonly settings: PoolSettings;
  readonly connections: Connections;
  /** For rows as objects, and for the first column alone. */
  readonly formats: { readonly flat: RowFormat; readonly pluck: RowFormat };
  readonly infos: SqlInfos;
  readonly load: Load;
  /** Made for the first live query. */
  watches: LiveQueries | undefined;
}

/** Where an iterator's statement lives from its first row to its last. */
export interface CursorExecutor extends Executor {
  readonly connection: ThreadConnection;
  release(): void;
}

/** Where requests go: to the pool as a whole, or into one transaction. */
export interface Destination extends Executor {
  readonly poolState: PoolState;
  /** Those that are open here, and end when it does. */
  readonly cursors: Set<OpenCursor>;
  /** Throws if no more requests can be made here, or not this one. */
  admit(info: SqlInfo | undefined, isScript?: boolean): void;
  /** Finds a connection for an iterator over a read. */
  executorFor(claim: Claim): Promise<CursorExecutor>;
  /** Queues a claim for the connection, on behalf of a transaction. */
  claim(claim: Claim, readonly: boolean): void;
}
