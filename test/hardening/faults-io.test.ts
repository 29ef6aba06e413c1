// Each write, sync and read of a piece of work is made to fail in turn.
import { describe, expect, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { storedIn } from '../support/peer';
import { pooled, valuesIn } from '../support/pools';
import { column, opened, scratchFile } from '../support/scratch';
import { canInject, everyFailure, JOURNALS, SPELLS, vulnerable } from './injection';

const CODES = {
  full: 'SQLITE_FULL',
  write: 'SQLITE_IOERR_WRITE',
  sync: 'SQLITE_IOERR_FSYNC',
  read: 'SQLITE_IOERR_READ',
};
const SCHEMA = 'create table t(x unique, padding)';
const INSERT = 'insert into t values (?, randomblob(3000))';
const ALL = 'select x from t order by rowid';

const writes = {
  'a statement': (db, [a, b, c]) => db.run(`${INSERT}, (?, zeroblob(9000)), (?, 0)`, a, b, c),
  runMany: (db, values) => db.prepare(INSERT).runMany(values),
  transaction: (db, values) =>
    db.transaction(() => values.map(db.transaction((x) => db.run(INSERT, x))))(),
  'an iterated write': (db, values) => [
    ...db.iterate(
      'insert into t select value, randomblob(3000) from json_each(?) returning x',
      JSON.stringify(values),
    ),
  ],
};

describe.runIf(canInject).each(JOURNALS)('in %s mode', (_, wal) => {
  describe.each(SPELLS)('when the disk fails %s', (_, failures) => {
    const cases = Object.keys(writes).flatMap((way) =>
      ['full', 'write', 'sync'].map((fault) => [way, CODES[fault], fault]),
    );

    test.each(cases)('%s gets %s, and is stored only if it returns', async (way, code, fault) => {
      // So small a cache makes SQLite write before the commit too.
      const db = vulnerable(wal).exec(`pragma cache_size = 1; ${SCHEMA}`);
      writes[way](db, [1, 2, 3]);
      const values = [4, 5, 6];
      const codes = new Set();
      for await (const { error } of everyFailure(fault, failures, () => writes[way](db, values))) {
        codes.add(error?.code);
        const expected = error ? [1, 2, 3] : [1, 2, 3, ...values];
        expect([db.inTransaction, column(db, ALL)]).toEqual([false, expected]);
        expect(storedIn(db.name)).toEqual(expected);
        db.run('delete from t where x > 3');
      }
      expect(codes).toEqual(new Set([code, undefined]));
    });

    test('a failed read is an error, never a shorter result', async () => {
      const db = vulnerable(wal).exec(SCHEMA);
      const values = Array.from({ length: 30 }, (_, i) => i);
      writes.runMany(db, values);
      const read = () => [...db.exec('pragma shrink_memory').prepare(ALL).pluck().iterate()];
      const codes = new Set();
      for await (const { value, error } of everyFailure('read', failures, read)) {
        codes.add(error?.code);
        expect(value ?? column(db, ALL)).toEqual(values);
      }
      expect(codes).toEqual(new Set([CODES.read, undefined]));
    });
  });

  test('max_page_count gives SQLITE_FULL, and deleting makes room', () => {
    const db = opened({ wal }).exec(`${SCHEMA}; pragma max_page_count = 8`);
    db.run(INSERT, 1);
    const error = thrownBy(() => writes.transaction(db, [2, 3, 4, 5, 6, 7, 8, 9, 10]));
    expect([error.code, db.inTransaction, storedIn(db.name)]).toEqual([CODES.full, false, [1]]);
    writes.transaction(db.exec('delete from t'), [2, 3]);
    expect(storedIn(db.name)).toEqual([2, 3]);
  });
});

describe.runIf(canInject).each(['full', 'write', 'sync'])(
  'with a fault of the kind %s',
  (fault) => {
    test('a checkpoint fails, and the WAL keeps the commits', async () => {
      const db = vulnerable(true).exec(SCHEMA);
      writes.runMany(db, [1, 2, 3]);
      const codes = new Set();
      const checkpoint = () => db.pragma('wal_checkpoint(truncate)');
      for await (const { error } of everyFailure(fault, 1, checkpoint)) {
        codes.add(error?.code);
        expect(storedIn(db.name)).toEqual([1, 2, 3]);
      }
      expect(codes).toEqual(new Set([CODES[fault], undefined]));
    });

    describe.each(SPELLS)('that strikes a pool %s', (_, failures) => {
      const vulnerablePool = async () => {
        const setup = 'pragma synchronous = full; pragma cache_size = 1';
        const pool = await pooled({ vfs: 'faulty', readers: 1, setup }, scratchFile());
        await pool.exec('alter table t add column padding');
        await pool.run(INSERT, 0);
        return pool;
      };
      const values = [1, 2, 3, 4, 5, 6];

      test('exactly those writes of a group are stored that resolve', async () => {
        const pool = await vulnerablePool();
        const group = () => Promise.allSettled(values.map((x) => pool.run(INSERT, x)));
        const codes = new Set();
        for await (const { value: outcomes } of everyFailure(fault, failures, group)) {
          for (const { reason } of outcomes) codes.add(reason?.code);
          const expected = [0, ...values.filter((_, i) => outcomes[i].status === 'fulfilled')];
          expect([await valuesIn(pool), storedIn(pool.name)]).toEqual([expected, expected]);
          await pool.run('delete from t where x > 0');
        }
        // When a shared commit fails, each write is tried again by itself.
        if (failures === 1) codes.add(CODES[fault]);
        expect(codes).toEqual(new Set([CODES[fault], undefined]));
      });

      test('a transaction is stored whole, or rejects', async () => {
        const pool = await vulnerablePool();
        const transaction = () =>
          pool.transaction(async (tx) => {
            for (const x of values) await tx.run(INSERT, x);
          });
        const codes = new Set();
        for await (const { error } of everyFailure(fault, failures, transaction)) {
          codes.add(error?.code);
          const expected = error ? [0] : [0, ...values];
          expect([await valuesIn(pool), storedIn(pool.name)]).toEqual([expected, expected]);
          await pool.run('delete from t where x > 0');
        }
        expect(codes).toEqual(new Set([CODES[fault], undefined]));
      });
    });
  },
);
