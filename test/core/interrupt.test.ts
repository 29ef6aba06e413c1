import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { interrupt } from 'forklite';
import { describe, expect, onTestFinished, test } from 'vitest';
import { collectGarbage, isLocked, thrownBy } from '../support/observe';
import { root } from '../support/programs';
import { column, constructed, endless, opened } from '../support/scratch';

const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
const INTERRUPTED = { code: 'SQLITE_INTERRUPT' };

describe('db.interrupt()', () => {
  test('stops the statement whose callback calls it, and undoes its writes', () => {
    const db = constructed().exec('create table t(x)');
    db.function('f', (n) => (n === 3 ? db.interrupt() : n));
    expect(
      thrownBy(() => db.run('insert into t select f(value) from generate_series(1)')),
    ).toMatchObject(INTERRUPTED);
    expect(column(db, 'select * from t')).toEqual([]);
  });

  test('stops an iterator at its next row, and nothing that starts later', () => {
    const db = constructed().exec('create table t as select value from generate_series(1, 100)');
    const rows = db.iterate('select * from t');
    for (let i = 0; i < 20; i++) rows.next();
    db.interrupt();
    expect(db.value('select count(*) from t where value > 0')).toBe(100);
    expect(thrownBy(() => rows.next())).toMatchObject(INTERRUPTED);
    expect([rows.next().done, isLocked(db.name)]).toEqual([true, false]);
  });

  test('comes too late after the commit, and does nothing on a closed database', () => {
    const db = opened().exec('create table t(x)');
    db.on('wal', () => db.interrupt());
    expect(db.run('insert into t values (1)').changes).toBe(1);
    expect(db.close().interrupt()).toBeUndefined();
  });
});

describe('a handle', () => {
  /** Interrupts from another thread every few milliseconds. */
  async function pester(handle) {
    const source = `const { interrupt } = require(${JSON.stringify(root)});
      const { workerData, parentPort } = require('node:worker_threads');
      setInterval(() => (interrupt(workerData), parentPort.postMessage(0)), 5)`;
    const worker = new Worker(source, { eval: true, workerData: handle });
    onTestFinished(() => worker.terminate());
    await once(worker, 'message');
    return worker;
  }

  test.each([
    ['a query', (db) => db.value(endless)],
    [
      'a query with rows',
      (db) => db.all('select 1 from generate_series(1) where value % 1000 = 0'),
    ],
    ['a script of short statements', (db) => db.exec('select slow();'.repeat(100_000))],
    ['a query inside a function', (db) => db.value('select nested()')],
    ['a query after reopening', (db) => db.close().reopen().value(endless)],
  ])('stops %s from another thread', async (_, run) => {
    const db = opened().function('slow', () => sleep(1));
    db.function('nested', () => db.value(endless));
    await pester(db.interruptHandle());
    expect(thrownBy(() => run(db))).toMatchObject(INTERRUPTED);
  });

  test('stops a wait for a lock', async () => {
    const holder = constructed().exec('create table t(x); begin exclusive');
    const db = constructed({ timeout: 600_000 }, holder.name);
    await pester(db.interruptHandle());
    expect(thrownBy(() => db.all('select * from t'))).toMatchObject(INTERRUPTED);
  });

  test('has no effect on what starts later, or once it is disposed of', () => {
    const db = opened();
    const handle = db.interruptHandle();
    const copy = structuredClone(handle);
    const query = 'select count(f()) from generate_series(1, 1000)';
    db.function('f', () => interrupt(copy) ?? 1);
    expect(thrownBy(() => db.value(query))).toMatchObject(INTERRUPTED);
    expect(db.value('select count(*) from generate_series(1, 1000)')).toBe(1000);
    handle[Symbol.dispose]();
    expect(db.value(query)).toBe(1000);
    expect(() => interrupt({})).toThrow('db.interruptHandle()');
  });

  test('does not fail a write for which an iterator has to make way', () => {
    const db = opened().exec('create table t as select value from generate_series(1, 300)');
    const handle = db.interruptHandle();
    const rows = db.iterate('select * from t');
    for (let i = 0; i < 200; i++) rows.next();
    interrupt(handle);
    expect(db.run('insert into t values (0)').changes).toBe(1);
    expect(thrownBy(() => rows.next())).toMatchObject(INTERRUPTED);
  });

  test('stays safe after the database is closed and collected', async () => {
    const db = opened();
    const worker = await pester(db.interruptHandle());
    db.close();
    await collectGarbage();
    expect(await once(worker, 'message')).toEqual([0]);
  });
});

describe('queryTimeout', () => {
  test('stops a statement that runs too long, and names itself', () => {
    const db = opened({ queryTimeout: 30 });
    expect(thrownBy(() => db.value(endless))).toMatchObject({
      ...INTERRUPTED,
      message: expect.stringContaining('30 ms, the "queryTimeout"'),
    });
    expect(() => db.all('select 1 from generate_series(1) where value % 100 = 0')).toThrow(
      'queryTimeout',
    );
    expect(() => db.close().reopen().value(endless)).toThrow('queryTimeout');
  });

  test('lets each statement under the limit finish, however many there are', () => {
    const db = opened({ queryTimeout: 500 }).function('slow', () => sleep(10));
    db.exec('select slow(), count(*) from generate_series(1, 1000);'.repeat(70));
    expect(db.value('select count(*) from generate_series(1, 100000)')).toBe(100_000);
  });

  test("does not count the time between an iterator's rows", () => {
    const db = opened({ queryTimeout: 200 });
    let rows = 0;
    for (const _ of db.iterate('select 1 from generate_series(1, 3000) where value % 1000 = 0')) {
      rows += sleep(110) && 1;
    }
    expect(rows).toBe(3);
  });

  test('covers waiting for a lock, and can be changed', () => {
    const holder = opened().exec('create table t(x); begin immediate');
    const db = opened({ timeout: 600_000 }, holder.name);
    db.queryTimeout = 20;
    expect(() => db.run('insert into t values (1)')).toThrow('queryTimeout');
    db.queryTimeout = 0;
    expect(
      db.function('slow', () => sleep(1)).all('select slow() from generate_series(1, 50)'),
    ).toHaveLength(50);
  });

  test.each(['count(f(value))', 'a(value)'])('runs over by one callback at most: %s', (call) => {
    let calls = 0;
    const slow = (_) => sleep(20) && ++calls;
    const db = opened({ queryTimeout: 10 })
      .function('f', slow)
      .aggregate('a', { step: (_, x) => slow(x) });
    expect(() => db.value(`select ${call} from generate_series(1, 1000)`)).toThrow('queryTimeout');
    expect(calls).toBe(1);
  });

  test('a write that it stops commits nothing', () => {
    const db = opened({ queryTimeout: 30 }).exec('create table t(x)');
    const work = db.transaction(() =>
      db.exec('insert into t values (0); insert into t select value from generate_series(1)'),
    );
    expect(thrownBy(work)).toMatchObject(INTERRUPTED);
    expect([db.inTransaction, column(db, 'select * from t')]).toEqual([false, []]);
  });
});
