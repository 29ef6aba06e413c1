import { openPool } from 'forklite/pool';
import { onTestFinished } from 'vitest';
import { scratchFile } from './scratch';

/** `openPool()`, on a new file unless one is named, with a table `t(x unique)`. */
export async function pooled(options = {}, file = scratchFile()) {
  const pool = await openPool(file, options);
  onTestFinished(() => pool.close());
  if (!options.readonly) await pool.exec('create table if not exists t(x unique)');
  return pool;
}

export const valuesIn = async (pool) =>
  (await pool.all('select x from t order by rowid')).map(({ x }) => x);

/** What `promise` rejects with. */
export const rejectionOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error('Nothing was rejected')),
    (error) => error,
  );

/** A promise with its `resolve`, for a test to let something go on when it is ready. */
export function gate() {
  let open = () => {};
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return Object.assign(opened, { open });
}
