// One run of a live query.
import { Buffer } from 'node:buffer';
import { Rule } from '../../bridge/protocol.js';
import type { RowShape } from '../../bridge/row-shape.js';
import type { ValueReader } from '../../bridge/value-reader.js';
import type { Task } from '../../thread/query-job.js';
import type { CallSite } from '../call-site.js';
import { contextFor, perform } from '../execution.js';
import type { Limits } from '../limits.js';
import type { Router } from '../router.js';
import { NO_PAGES, type Pages, readPages } from './pages.js';
import type { Dependencies } from './watches.js';

/** The names and values of a result, one after another, where no consumer can change them. */
type Snapshot = readonly unknown[];

export interface Run extends Dependencies {
  readonly rows: unknown[];
  readonly shape: RowShape | undefined;
  readonly snapshot: Snapshot;
  /** Whether its connection was already reading, and so may not have seen the latest commit. */
  readonly hadOldSnapshot: boolean;
}

/** For a query whose table does not exist yet. Only a change of the schema ends this result. */
export const emptyRun = (): Run => ({
  rows: [],
  shape: undefined,
  snapshot: [],
  pages: NO_PAGES,
  onWriter: false,
  hadOldSnapshot: false,
});

function snapshotOf(rows: readonly unknown[]): Snapshot {
  const snapshot: unknown[] = rows.length === 0 ? [] : [Object.keys(rows[0] as object).join('\0')];
  for (const row of rows) {
    for (const value of Object.values(row as object)) {
      snapshot.push(ArrayBuffer.isView(value) ? Buffer.from(value as Uint8Array) : value);
    }
  }
  return snapshot;
}

const sameValue = (one: unknown, other: unknown) =>
  Object.is(one, other) || (Buffer.isBuffer(one) && Buffer.isBuffer(other) && one.equals(other));

export const sameRows = (one: Snapshot, other: Snapshot): boolean =>
  one.length === other.length && one.every((value, index) => sameValue(value, other[index]));

/** Runs a query whose rows are objects, and notes what they depend on. */
export function runOnce(router: Router, limits: Limits, task: Task, site?: CallSite): Promise<Run> {
  let hadOldSnapshot = false;
  let pages: Pages = null;
  const read = (reply: ValueReader) => {
    hadOldSnapshot = reply.flag();
    pages = readPages(reply);
  };
  const listing = { ...task, extra: { rules: Rule.ListsReads | Rule.ReadsOnly, read } };
  const context = contextFor(router.poolState);
  return perform(
    { destination: router, limits },
    listing,
    site,
    context,
    ({ rows, shape, worker }) => ({
      rows,
      shape,
      snapshot: snapshotOf(rows),
      pages,
      onWriter: worker === router.writer.connection.worker,
      hadOldSnapshot,
    }),
  );
}
