import {
  type BackupOptions,
  type BackupProgress,
  type BackupSource,
  type CopyPlan,
  copyFrom,
  planBackup,
  readNumbers,
} from '../core/data/backup.js';
import { absolutePath } from '../runtime/paths.js';
import type { ThreadConnection } from '../thread/thread-connection.js';
import { asOneRequest } from './execution.js';
import type { Router } from './router.js';

type Borrow = <T>(use: (connection: ThreadConnection) => Promise<T>) => Promise<T>;

function copyThrough(router: Router, borrow: Borrow, plan: CopyPlan): Promise<BackupProgress> {
  const { workerGroup } = router.poolState;
  let used: ThreadConnection | undefined;
  const source: BackupSource = {
    ask: (name, fields) =>
      borrow((connection) => {
        if (workerGroup.discarded) throw workerGroup.discardedError();
        used = connection;
        return connection.ask(name, fields, readNumbers);
      }),
    // This needs no turn, which it might be refused.
    end: (id) => (workerGroup.discarded ? undefined : used?.call('endBackup', [id])),
  };
  return copyFrom(source, plan);
}

/** A reader is kept for the whole backup. The writer is lent step by step, so that writes go on. */
export function backUp(
  router: Router,
  destination: string,
  options: BackupOptions | undefined,
): Promise<BackupProgress> {
  const given = planBackup(destination, options, router.poolState.settings.timeout);
  const plan = { ...given, filename: absolutePath(given.filename) };
  const { readers, poolState } = router;
  const needsWriter =
    readers === undefined || (plan.schema !== 'main' && poolState.connections.writerKnowsMore);
  return asOneRequest(router, () =>
    needsWriter
      ? copyThrough(router, (use) => router.withConnection('writer', use), plan)
      : router.withConnection('reader', (reader) =>
          copyThrough(router, (use) => use(reader), plan),
        ),
  );
}
