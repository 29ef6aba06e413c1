// Each workload does a small, fixed amount of work, and leaves the files as it found them.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const { join } = require('node:path');
const { Worker } = require('node:worker_threads');
const { open } = require('forklite');
const { exportCsv, importCsv } = require('forklite/csv');
const { openStore } = require('forklite/documents');
const { openPool } = require('forklite/pool');

const ROWS = Array.from({ length: 50 }, (_, n) => [n, `née ${n}`.repeat(n), Buffer.alloc(n * 20)]);
const SCHEMA = 'pragma synchronous = off; create table if not exists t(n unique, text, bytes)';

function withCallbacks(target) {
  target.function('twice', (n) => n * 2);
  target.function('refuse', () => assert.fail('refused'));
  target.aggregate('joined', { start: '', step: (all, text) => all + text });
  target.collation('longest', (a, b) => b.length - a.length);
  return target;
}

const WORKER = `
  const { parentPort, workerData } = require('node:worker_threads');
  const db = require(workerData.forklite).open(workerData.file).function('same', (n) => n);
  parentPort.postMessage('reading');
  for (;;) db.all('select same(n) from t');`;

/** Returns `run(round)`, which runs those whose turn it is, and `close()`. */
async function openWorkloads(directory) {
  const path = (name) => join(directory, name);
  const db = withCallbacks(open(path('main.db'))).exec(SCHEMA);
  db.table('pairs', {
    columns: ['n'],
    *rows() {
      yield* [[1], [2]];
    },
  });
  const pool = withCallbacks(await openPool(path('pool.db'), { readers: 2, setup: SCHEMA }));
  const store = await openStore(path('store.db'), { synchronous: 'normal' });
  const notes = store.collection('notes');
  await notes.indexText(['title']);

  const workloads = {
    statements(round) {
      db.transaction(() =>
        db.exec('delete from t').prepare('insert into t values (?, ?, ?)').runMany(ROWS),
      )();
      assert.equal(db.all('select * from t').length, ROWS.length);
      for (const { n } of db.iterate('select * from t')) if (n === 30) break;
      assert.equal(db.value(`select ${round} + length(?)`, 'x'.repeat(100_000)), round + 100_000);
      assert.throws(() => db.run('insert into t(n) values (1)'), /UNIQUE/);
      assert.throws(() => db.prepare(`select missing${round}`), /no such column/);
    },
    callbacks() {
      const stop = db.on('update', () => {});
      const session = db.function('fresh', () => 1).session();
      db.run('update t set n = n * fresh()');
      session.changeset();
      session.close();
      stop();
      db.all('select twice(t.n), joined(text) from t, pairs group by 1 order by 2 collate longest');
      assert.throws(() => db.get('select refuse()'), /refused/);
    },
    async pool(round) {
      await pool.transaction((tx) => tx.run('delete from t'));
      await Promise.all(ROWS.map((row) => pool.run('insert into t values (?, ?, ?)', row)));
      assert.equal(await pool.value(`select twice(${round})`), round * 2);
      for await (const { n } of pool.iterate('select * from t')) if (n === 30) break;
      await assert.rejects(pool.get('select refuse()'), /refused/);
      await assert.rejects(
        pool.with({ timeout: 1 }).get('select count(*) from generate_series(1)'),
      );
    },
    async documents(round) {
      const { id } = await notes.save({ data: { title: `note ${round}`, round } });
      await notes.update(id, { seen: true });
      assert.deepEqual([notes.findBy({ round }).length, notes.search('note').length], [1, 1]);
      await notes.delete(id);
    },
    async csv() {
      await exportCsv(db, 'select n, text from t', path('rows.csv'));
      assert.equal(importCsv(db, path('rows.csv'), 'imported').rows, ROWS.length);
      db.exec('drop table imported');
    },
    connections() {
      withCallbacks(open(path('main.db')))
        .exec('select twice(n) from t')
        .close();
      open(db.serialize()).close();
      // This one is left to the garbage collector.
      open(path('dropped.db'), { wal: false }).exec(SCHEMA).get('select * from t');
    },
    async pools() {
      const other = await openPool(path('main.db'), { readers: 1 });
      await other.all('select * from t');
      await other.close();
    },
    async workers() {
      const workerData = { forklite: require.resolve('forklite'), file: path('main.db') };
      const worker = new Worker(WORKER, { eval: true, workerData });
      await once(worker, 'message');
      await worker.terminate();
    },
  };
  const intervals = { pools: 3, workers: 20 };

  return {
    async run(round) {
      for (const [name, workload] of Object.entries(workloads)) {
        if (round % (intervals[name] ?? 1) === 0) await workload(round);
      }
    },
    close: () => Promise.all([db.close(), pool.close(), store.close()]),
  };
}

module.exports = { openWorkloads };
