// Workers are terminated at random points. TERMINATIONS=500 makes it as many.
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { storedIn } from '../support/peer';
import { root, startWorker } from '../support/programs';
import { opened } from '../support/scratch';

const TERMINATIONS = Number(process.env.TERMINATIONS ?? 48);

/** Repeats one kind of work for ever. Every commit leaves the sum of `t` at zero. */
async function work({ open }, root, path, kind) {
  const { parentPort } = require('node:worker_threads');
  const SERIES = 'generate_series(1, 300)';
  const withCallbacks = (target) => {
    target.function('f', (x) => x);
    target.aggregate('g', { start: 0, step: (sum, x) => sum + x });
    target.collation('c', (a, b) => a.length - b.length);
    return target;
  };
  const db = withCallbacks(open(path, { wal: false })).exec('pragma synchronous = off');
  db.table('v', {
    columns: ['x'],
    *rows() {
      for (let x = 0; x < 300; x++) yield [x];
    },
  });
  const pool =
    kind.startsWith('pool') &&
    withCallbacks(
      await require(`${root}/dist/pool`).openPool(path, { setup: 'pragma synchronous = off' }),
    );

  const [UP, DOWN] = [
    'update t set x = x + 1 where rowid = 1',
    'update t set x = x - 1 where rowid = 2',
  ];
  const between = db.transaction((action) => [db.run(UP), action(), db.run(DOWN)]);
  const kinds = {
    query: () => between(() => db.all('select * from generate_series(1, 20000)')),
    function: () =>
      between(() => db.run(`update t set x = x + 0 * (select sum(f(value)) from ${SERIES})`)),
    aggregate: () => between(() => db.get(`select g(value) from t, ${SERIES}`)),
    collation: () =>
      between(() => db.all(`select value || '' from ${SERIES} order by 1 collate c`)),
    table: () => between(() => db.all('select * from t, v')),
    iterator: () => [...db.iterate(`select f(x) from t, ${SERIES}`)],
    listeners: () => {
      const stops = ['update', 'commit', 'trace'].map((event) => db.on(event, () => {}));
      between(() => {});
      for (const stop of stops) stop();
    },
    opening: () => between(() => open(path, { wal: false }).all('select * from t')),
    'pool query': () => pool.run('update t set x = (select count(*) from generate_series(1))'),
    'pool callbacks': () =>
      Promise.all([
        pool.run('update t set x = f(-x)'),
        pool.all(`select g(f(value)) from t, ${SERIES}`),
        pool.all(`select value || '' from t, ${SERIES} order by 1 collate c`),
      ]),
    'pool transaction': () =>
      pool.transaction(async (tx) => [
        await tx.run(UP),
        await tx.get('select f(1)'),
        await tx.run(DOWN),
      ]),
    'pool iterator': async () => {
      for await (const _ of pool.iterate('select * from t, generate_series(1)'));
    },
  };
  parentPort.postMessage('working');
  for (;;) await kinds[kind]();
}

const DIRECT = [
  'query',
  'function',
  'aggregate',
  'collation',
  'table',
  'iterator',
  'listeners',
  'opening',
];
const POOLED = ['pool query', 'pool callbacks', 'pool transaction', 'pool iterator'];

test.each([
  ['WAL', true, [...POOLED, ...DIRECT]],
  ['rollback', false, DIRECT],
])(
  'in %s mode a terminated worker leaves no lock and no part of a transaction',
  { timeout: 30_000 + TERMINATIONS * 1000 },
  async (_, wal, kinds) => {
    const db = opened({ wal, timeout: 0 }).exec(
      'pragma synchronous = off; create table t(x); insert into t values (0), (0)',
    );
    for (const [index, delay] of fc.sample(fc.noBias(fc.nat(12)), TERMINATIONS / 2).entries()) {
      const kind = kinds[index % kinds.length];
      const worker = startWorker(work, [root, db.name, kind]);
      await once(worker, 'message');
      await setTimeout(delay);
      await worker.terminate();

      // The first needs every writer gone, and in WAL mode the second needs every reader gone.
      db.exec('begin exclusive; update t set x = -x; commit');
      expect([kind, db.get('pragma wal_checkpoint(truncate)').busy]).toEqual([kind, 0]);
      expect([kind, db.value('select sum(x) from t')]).toEqual([kind, 0]);
    }
    expect(storedIn(db.name, 'select sum(x) from t')).toEqual([0]);
  },
);
