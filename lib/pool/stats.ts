import { statSync } from 'node:fs';
import type { Router } from './router.js';
import type { Waits } from './waits.js';

/** What `pool.stats` reports. */
export interface PoolStats {
  /** How many requests, iterators and transactions have not finished. */
  pending: number;
  /** The state of the connections that only read. */
  readers: {
    /** How many readers are open. */
    open: number;
    /** How many readers an iterator, a read-only transaction or a backup has to itself. */
    leased: number;
    /** How many requests are waiting for a reader. */
    queued: number;
    /** How long each request has waited for a free reader. */
    waits: Waits;
  };
  /** The state of the connection that writes. */
  writer: {
    /** How many requests and transactions are waiting for the writer. */
    queued: number;
    /** How long each request or transaction has waited for its turn at the writer. */
    waits: Waits;
    /** How long the writer has waited whenever another connection or process had the lock. */
    lockWaits: Waits;
  };
  /** How many live queries have started and not ended. */
  watches: number;
  /** The size of the main database's `-wal` file in bytes, or 0 if it has none. */
  walBytes: number;
}

const waitsFrom = ([count = 0, totalMs = 0, longestMs = 0]: number[]): Waits => ({
  count,
  totalMs,
  longestMs,
});

function sizeOf(path: string): number {
  try {
    return statSync(path).size;
  } catch {
    return 0;
  }
}

export function statsOf({ poolState, writer, readers }: Router): PoolStats {
  const { workerGroup, connections, load, watches } = poolState;
  if (workerGroup.discarded) throw workerGroup.discardedError();
  const [queuedReads = 0, ...waits] = workerGroup.statistics(writer.connection.worker) ?? [];
  return {
    pending: load.pending,
    readers: {
      open: connections.isOpen(writer.connection) ? (readers?.size ?? 0) : 0,
      leased: readers?.leases ?? 0,
      queued: queuedReads + (readers?.claims ?? 0),
      waits: waitsFrom(waits),
    },
    writer: {
      queued: writer.queued,
      waits: { ...writer.waits },
      lockWaits: waitsFrom(waits.slice(3)),
    },
    watches: watches?.size ?? 0,
    walBytes: connections.path === undefined ? 0 : sizeOf(`${connections.path}-wal`),
  };
}
