import { Take } from '../../bridge/protocol.js';
import { invalidArgument, typeError, withSql } from '../../errors.js';
import type { Query } from '../../sql/query.js';
import { Purpose } from '../../thread/sql-info.js';
import { captureCallSite } from '../call-site.js';
import { convert, type Handle, taskFor } from '../execution.js';
import { Router } from '../router.js';
import { type LiveQuery, liveQuery } from './live-query.js';
import { runOnce } from './run.js';

/** `pool.watch`. */
export function watchRows<Row>(handle: Handle, query: Query, args: unknown[]): LiveQuery<Row[]> {
  const { destination: router, limits } = handle;
  const { poolState } = router;
  if (!(router instanceof Router)) {
    throw typeError(
      'FORKLITE_MISUSE',
      'A transaction sees no commits of others. Call watch() on the pool',
    );
  }
  // It would pass for named parameters, and the watch would never end.
  if (args.some((arg) => typeof Object(arg).signal?.throwIfAborted === 'function')) {
    throw invalidArgument('watch() takes no options. Use pool.with({ signal }).watch(query)');
  }
  const format = poolState.formats.flat;
  const task = taskFor(handle, Take.All, format, query, args);
  router.admit(undefined);
  if (task.info.purpose !== Purpose.Read) {
    const error = typeError('FORKLITE_MISUSE', 'watch() takes only a query, such as a SELECT');
    throw withSql(error, task.info.sql);
  }
  const site = captureCallSite(watchRows);
  return liveQuery(router, limits, {
    run: (runLimits) => runOnce(router, runLimits, task, site),
    resultOf: ({ rows, shape }) => convert(poolState, rows, shape, format.mode) as Row[],
  });
}
