import { Rule } from '../bridge/protocol.js';
import type { ThreadConnection } from '../thread/thread-connection.js';
import { control } from './control.js';
import type { Request } from './request.js';

/** The engine's answer where a failed commit might not be undone. See native/engine/requests/group_commit.h. */
const RUN_ALONE = 'FORKLITE_RUN_ALONE';

/** Runs each by itself, outside a transaction, and settles each as it ends. */
export function runAlone(
  { worker }: ThreadConnection,
  requests: readonly Request[],
): Promise<void> {
  return new Promise((resolve) => {
    let left = requests.length;
    const onRun = (request: Request) => {
      request.settle();
      if (--left === 0) resolve();
    };
    for (const request of requests)
      request.run(worker, Rule.LeavesNoTransaction | Rule.BesideWrites, onRun);
  });
}

/**
 * Sends BEGIN, the writes and COMMIT all at once, so that the lock is never held while waiting for
 * this thread. The engine skips whatever would otherwise run after the transaction has ended.
 */
function attempt(
  { workerGroup, worker }: ThreadConnection,
  writes: readonly Request[],
): Promise<{ begin: Request; commit: Request }> {
  const begin = control(workerGroup, 'BEGIN');
  const commit = control(workerGroup, 'COMMIT');
  let live = writes.length;
  const onRun = (write: Request) => {
    if (!write.skipped) return;
    write.settle();
    // Nobody is left who wants the lock.
    if (--live === 0) begin.abort(undefined);
  };
  return new Promise((resolve) => {
    begin.run(worker, Rule.BeginsGroup, () => {});
    for (const write of writes) write.run(worker, Rule.InTransaction | Rule.InGroup, onRun);
    const ending =
      Rule.InTransaction | Rule.LeavesNoTransaction | Rule.KeepsCounters | Rule.EndsGroup;
    commit.run(worker, ending, () => resolve({ begin, commit }));
  });
}

/**
 * Makes the writes in order, in as few transactions as it can. Each ends as it would have by itself,
 * and none is settled before the commit on which its outcome depends.
 */
export async function commitTogether(
  connection: ThreadConnection,
  requests: readonly Request[],
): Promise<void> {
  const waiting = requests.filter(({ settled }) => !settled);
  if (waiting.length === 0) return;
  if (waiting.length === 1 || waiting[0].task.info.commitsAlone)
    return runAlone(connection, waiting);
  const { begin, commit } = await attempt(connection, waiting);
  const writes = waiting.filter(({ settled }) => !settled);
  if (writes.length === 0) return;
  if (begin.code === RUN_ALONE) return runAlone(connection, writes);
  const culprit = writes.findIndex(({ inTransaction }) => !inTransaction);

  // Each of them would have waited as long for the lock.
  const shared = begin.failure ?? (commit.code === 'SQLITE_BUSY' ? commit.failure : undefined);
  if (shared !== undefined) {
    for (const write of writes) write.refuse(shared);
  } else if (culprit >= 0) {
    // It has taken the transaction with it. Halving the rest bounds the work if many more do.
    const [before, after] = [writes.slice(0, culprit), writes.slice(culprit + 1)];
    const made = before.filter(({ failure }) => failure === undefined);
    const needsOwnCommit = writes[culprit].code === RUN_ALONE;
    writes[culprit].task.info.commitsAlone ||= needsOwnCommit;
    for (const write of [...before, ...after]) write.requeue();
    await commitTogether(connection, before);
    // It may have failed only because of one that is now not made after all.
    if (needsOwnCommit || made.some(({ failure }) => failure !== undefined))
      await runAlone(connection, [writes[culprit]]);
    writes[culprit].settle();
    await commitTogether(connection, after.slice(0, after.length >> 1));
    await commitTogether(connection, after.slice(after.length >> 1));
  } else if (commit.failure !== undefined) {
    // A full disk, say, which not every one of them need run into.
    await runAlone(connection, writes);
  } else {
    for (const write of writes) write.settle();
  }
}
