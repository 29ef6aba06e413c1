import { converters, sql } from 'forklite';
import { describe, expect, test } from 'vitest';
import { pooled, rejectionOf, valuesIn } from '../support/pools';
import { opened, scratchFile } from '../support/scratch';

const INSERT = 'insert into t values (?)';
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

describe('prepare', () => {
  test('each mode gives the rows that it gives on a database', async () => {
    const file = scratchFile();
    const options = { converters: { json: converters.json } };
    const [pool, db] = [await pooled(options, file), opened(options, file)];
    db.exec("create table d(id integer, data json); insert into d values (1, '[1]'), (2, null)");
    const query = 'select data, id, id + :more as sum from d';
    const modes = [(s) => s, (s) => s.raw(), (s) => s.pluck(), (s) => s.expand()];
    modes.push(
      (s) => s.raw().safeIntegers(),
      (s) => s.raw().pluck(false),
      (s) => s.raw().raw(false),
    );
    for (const mode of modes) {
      const statement = new Proxy(mode(pool.prepare(query)), {});
      const expected = mode(db.prepare(query)).all({ more: 1 });
      const iterated = [];
      for await (const row of statement.iterate({ more: 1 })) iterated.push(row);
      expect([await statement.all({ more: 1 }), iterated]).toEqual([expected, expected]);
      expect(await statement.get({ more: 1 })).toEqual(expected[0]);
    }
  });

  test('a request keeps the mode and the values of its call', async () => {
    const pool = await pooled();
    const bytes = Buffer.of(1);
    const statement = pool.prepare(sql`select ${bytes} as b`);
    bytes[0] = 2;
    const rows = [statement.get(), statement.pluck().get()];
    expect(await Promise.all(rows)).toEqual([{ b: Buffer.of(1) }, Buffer.of(1)]);
    await expect(statement.get(1)).rejects.toThrow('no further parameters');
  });

  test('columns() follows the latest schema, and runs nothing', async () => {
    const file = scratchFile();
    const [pool, db] = [await pooled({ readers: 1 }, file), opened({}, file)];
    const queries = ['select *, ? as e from t', 'insert into t(x) values (?) returning *'];
    for (const change of ['select 1', 'alter table t add y text']) {
      db.exec(change);
      for (const query of queries) {
        expect(await pool.prepare(query).columns()).toEqual(
          db.exec('select * from t').prepare(query).columns(),
        );
      }
    }
    expect(await pool.prepare('delete from t').columns()).toEqual([]);
    await expect(pool.prepare('select nothing_here').columns()).rejects.toThrow('no such column');
    expect(await valuesIn(pool)).toEqual([]);
  });

  test("a transaction's statement belongs to that transaction", async () => {
    const pool = await pooled();
    let insert = null;
    const undone = pool.transaction(async (tx) => {
      insert = tx.prepare(INSERT);
      await insert.run(1);
      await insert.runMany([2, 3]);
      throw new Error('No');
    });
    await expect(undone).rejects.toThrow('No');
    expect([await valuesIn(pool), (await rejectionOf(insert.run(4))).code]).toEqual([
      [],
      'FORKLITE_CLOSED',
    ]);
  });
});

describe('runMany', () => {
  test('takes arrays, objects and single values, from any iterable', async () => {
    const pool = await pooled();
    async function* later() {
      const reused = Buffer.of(0);
      for (reused[0] = 1; reused[0] < 3; reused[0]++) yield reused;
    }
    expect(await pool.runMany(INSERT, upTo(2500))).toEqual({
      changes: 2500,
      lastInsertRowid: 2500,
    });
    await pool.runMany('insert into t values (:x)', new Set([{ x: 'a' }, [{ x: 'b' }]]));
    await pool.runMany(INSERT, later());
    expect((await pool.runMany(INSERT, [])).changes).toBe(0);
    expect(await valuesIn(pool)).toEqual([...upTo(2500), 'a', 'b', Buffer.of(1), Buffer.of(2)]);
  });

  test.each([
    ['a constraint', 5, 'SQLITE_CONSTRAINT_UNIQUE'],
    ['a value', Symbol('bad'), 'FORKLITE_INVALID_VALUE'],
    ['a count', [1, 2], 'FORKLITE_PARAMETERS'],
  ])('keeps no row if one fails by %s, names it, and spares other writes', async (_, bad, code) => {
    const pool = await pooled();
    for (const rows of [upTo(2000).with(1500, bad), upTo(2000).with(1500, bad).values()]) {
      const [error] = await Promise.all([
        rejectionOf(pool.runMany(INSERT, rows)),
        pool.run("replace into t values ('other')"),
      ]);
      expect([error.code, error.index, await valuesIn(pool)]).toEqual([code, 1500, ['other']]);
    }
  });

  test('keeps its place among writes, and close() waits for it', async () => {
    const file = scratchFile();
    const pool = await pooled({}, file);
    const rows = [[2], [3]];
    const writes = [pool.run(INSERT, 1), pool.runMany(INSERT, rows), pool.run(INSERT, 4)];
    rows[0][0] = 9;
    await Promise.all([...writes, pool.close()]);
    expect(await valuesIn(await pooled({}, file))).toEqual([1, 2, 3, 4]);
  });

  test('is a savepoint in a transaction, and stops at a signal', async () => {
    const pool = await pooled();
    await pool.transaction(async (tx) => {
      await tx.run(INSERT, 1);
      await expect(tx.runMany(INSERT, [2, 1])).rejects.toThrow('UNIQUE');
    });
    const controller = new AbortController();
    function* endless() {
      for (let x = 2; ; x++) yield x === 3000 ? (controller.abort('enough') ?? x) : x;
    }
    expect(
      await rejectionOf(pool.with({ signal: controller.signal }).runMany(INSERT, endless())),
    ).toBe('enough');
    expect(await valuesIn(pool)).toEqual([1]);
  });

  test('misuse gets an error that names it', async () => {
    const pool = await pooled();
    await expect(pool.runMany(INSERT, 'ab')).rejects.toThrow('iterable');
    await expect(pool.runMany(INSERT, null)).rejects.toThrow('iterable');
    await expect(pool.runMany('insert into u values (?)', [])).rejects.toThrow('no such table');
    await expect(pool.runMany('commit', [[]])).rejects.toThrow('pool.transaction');
    await expect(pool.runMany(sql`insert into t values (${1})`, [])).rejects.toThrow('parameters');
  });
});
