import { openPool } from 'forklite/pool';
import { vfs } from '../faults';

/** For the pool, and for the handle of each of its transactions. */
const adapt = (target) => ({
  call: (method, sql, parameters) =>
    method === 'exec' ? target.exec(sql) : target[method](sql, parameters),
  iterate: (sql, parameters) => target.iterate(sql, parameters),
  transaction: (mode, body) => target.transaction(async (tx) => body(adapt(tx)), { mode }),
});

export const pool = {
  name: 'pool',
  has: { callbacks: true, groups: true, readers: true, transactions: true },
  async connect(file, { program, callbacks, attach }) {
    const pool = await openPool(file, { vfs, readers: 1, setup: attach || undefined });
    callbacks.defineOn(pool, program);
    return { ...adapt(pool), hasNoCounters: true, close: () => pool.close() };
  },
};
