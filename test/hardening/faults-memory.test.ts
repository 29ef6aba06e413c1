// Each allocation that SQLite makes for a piece of work is made to fail in turn.
import { isDeepStrictEqual } from 'node:util';
import { open } from 'forklite';
import { openPool } from 'forklite/pool';
import { describe, expect, test } from 'vitest';
import { storedIn } from '../support/peer';
import { pooled, valuesIn } from '../support/pools';
import { column } from '../support/scratch';
import { canInject, everyFailure, JOURNALS, SPELLS, vulnerable } from './injection';

const ALL = 'select x from t order by rowid';
const LONG = 'é'.repeat(3000);
/** This travels beside the value buffer, and is too large for its failure to abort the process. */
const HUGE = 'é'.repeat(600_000);
const NO_MEMORY = /^SQLITE_(IOERR_)?NOMEM$/;

function withCallbacks(db) {
  return db
    .function('same', (x) => x)
    .aggregate('longest', { start: '', step: (best, x) => (x.length > best.length ? x : best) })
    .collation('backwards', (a, b) => (a < b) - (a > b))
    .table('letters', {
      columns: ['letter'],
      *rows() {
        yield* [['a'], [LONG], ['c']];
      },
    });
}

const prepared = (wal) =>
  withCallbacks(vulnerable(wal)).exec(`create table t(x unique, padding);
    insert into t values (1, 0); create table b as select zeroblob(20000) as content`);

/** Each gives the same result every time, and leaves the table as it was. */
const reads = {
  opening(db) {
    using other = withCallbacks(open(db.name, { wal: false }));
    return column(other, ALL);
  },
  'large values': (db) => db.get('select ? as text, ? as blob', HUGE, Buffer.from(HUGE)),
  iterating: (db) => [...db.iterate("select value || 'é' from generate_series(1, 40) order by 1")],
  callbacks: (db) => [
    db.value('select longest(same(letter)) from letters'),
    column(db, 'select letter from letters order by 1 collate backwards'),
  ],
  'column names': (db) => db.prepare(`select x as "${'n'.repeat(2000)}" from t`).columns(),
  serializing(db) {
    using copy = open(db.serialize());
    return column(copy, ALL);
  },
  'a blob': (db) => db.openBlob('b', 'content', 1).read(),
};

/** Each adds the rows 2 and 3. */
const writes = {
  statement: (db) => db.run('insert into t values (same(2), ?), (3, same(?))', LONG, LONG),
  script: (db) => db.exec(`insert into t values (2, '${LONG}'), (3, 0)`),
  runMany: (db) =>
    db.prepare('insert into t values (?, ?)').runMany([
      [2, LONG],
      [3, LONG],
    ]),
  transaction: (db) =>
    db.transaction(() => [2, 3].map((x) => db.run('insert into t values (?, ?)', x, LONG)))(),
  'transaction that reads ahead': (db) =>
    db.transaction(() => {
      db.run('insert into t values (2, 0)');
      Array.from(db.iterate('select * from b, (values (1), (2), (3), (4), (5), (6))'));
      db.run('insert into t values (3, 0)');
    })(),
};

/** Empties the caches, so that the next run has to allocate as much again. */
function afresh(db) {
  try {
    db.close();
  } catch (error) {
    // Closing a blob repeats the error of its last read.
    expectNoMemory({ error });
  }
  db.reopen();
}

function expectNoMemory({ error, spared }) {
  if (!NO_MEMORY.test(error.code))
    expect.fail(`Allocation ${spared}: ${error.code} ${error.stack}`);
}

describe.runIf(canInject).each(SPELLS)('when memory fails %s', (_, failures) => {
  test.each(Object.keys(reads))('%s gives SQLITE_NOMEM or the right result', async (name) => {
    const db = prepared(true);
    const expected = reads[name](db);
    afresh(db);
    let errors = 0;
    for await (const outcome of everyFailure('memory', failures, () => reads[name](db))) {
      if (outcome.error) errors++;
      if (outcome.error) expectNoMemory(outcome);
      else expect(isDeepStrictEqual(outcome.value, expected), `${outcome.spared}`).toBe(true);
      afresh(db);
    }
    expect([errors > 0, storedIn(db.name)]).toEqual([true, [1]]);
  });

  describe.each(JOURNALS)('in %s mode', (_, wal) => {
    test.each(Object.keys(writes))('a %s is stored only if it returns', async (name) => {
      const db = prepared(wal);
      let errors = 0;
      for await (const outcome of everyFailure('memory', failures, () => writes[name](db))) {
        if (outcome.error) errors++;
        if (outcome.error) expectNoMemory(outcome);
        const expected = outcome.error ? [1] : [1, 2, 3];
        expect([db.inTransaction, column(db, ALL)], `${outcome.spared}`).toEqual([false, expected]);
        afresh(db.exec('delete from t where x > 1'));
      }
      expect([errors > 0, storedIn(db.name)]).toEqual([true, [1]]);
    });
  });

  test('a pool settles every request, and stores exactly the writes that resolve', async () => {
    const pool = await pooled({ vfs: 'faulty', readers: 1 });
    await pool.exec('alter table t add column padding');
    pool.function('same', (x) => x);
    await Promise.all([pool.value('select same(1)'), pool.exec('select same(1)')]);
    const insert = (target, x) => target.run('insert into t values (?, same(?))', x, LONG);
    const work = () =>
      Promise.allSettled([
        insert(pool, 0),
        insert(pool, 1),
        pool.transaction((tx) => insert(tx, 2)),
        pool.value('select same(?)', HUGE),
      ]);
    for await (const { value: outcomes, spared } of everyFailure('memory', failures, work)) {
      for (const { reason } of outcomes) if (reason) expectNoMemory({ error: reason, spared });
      const expected = [0, 1, 2].filter((x) => outcomes[x].status === 'fulfilled');
      expect([await valuesIn(pool), storedIn(pool.name)], `${spared}`).toEqual([
        expected,
        expected,
      ]);
      expect((outcomes[3].value ?? HUGE) === HUGE).toBe(true);
      await pool.run('delete from t');
    }
  });

  test('a pool opens, or rejects with SQLITE_NOMEM', async () => {
    const { name } = vulnerable(true).exec('create table t(x); insert into t values (1)');
    const use = async () => {
      await using pool = await openPool(name, { readers: 1, vfs: 'faulty' });
      return await valuesIn(pool);
    };
    for await (const outcome of everyFailure('memory', failures, use, 11)) {
      if (outcome.error) expectNoMemory(outcome);
      else expect(outcome.value).toEqual([1]);
    }
  });
});
