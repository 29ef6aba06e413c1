import { ForkliteDialect } from 'forklite/kysely';
import { openPool } from 'forklite/pool';
import { CompiledQuery, Kysely, sql } from 'kysely';
import { describe, expect, test } from 'vitest';
import { connected, insert, select } from '../support/kysely';
import { gate, pooled, rejectionOf } from '../support/pools';
import { endless } from '../support/scratch';

test('a statement gives either its rows or its counters', async () => {
  const { db } = await connected();
  const [inserted] = await insert(db, 'a');
  expect({ ...inserted }).toEqual({ insertId: 1n, numInsertedOrUpdatedRows: 1n });
  const returning = db.insertInto('t').values({ x: 'b' }).returning('x');
  expect(await returning.execute()).toEqual([{ x: 'b' }]);
  expect(await returning.onConflict((on) => on.doNothing()).execute()).toEqual([]);
  expect(await sql`select x from t where 0`.execute(db)).toEqual({ rows: [] });
  expect((await db.deleteFrom('t').executeTakeFirst()).numDeletedRows).toBe(2n);
});

test("an error is SQLite's, and fails only its own write of a shared commit", async () => {
  const { db } = await connected();
  const outcomes = await Promise.allSettled([1, 1, 2].map((x) => insert(db, x)));
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual([
    undefined,
    'SQLITE_CONSTRAINT_UNIQUE',
    undefined,
  ]);
  expect(await select(db)).toEqual([1, 2]);
});

test('a read that waits holds up neither other reads nor writes', async () => {
  const { db, pool } = await connected();
  const release = gate();
  pool.function('wait', () => release.then(() => 7));
  const slow = sql`select wait() as x`.execute(db);
  await insert(db, 1);
  expect(await select(db)).toEqual([1]);
  release.open();
  expect(await slow).toEqual({ rows: [{ x: 7 }] });
  expect(db.getExecutor().adapter.supportsMultipleConnections).toBe(true);
});

test('a function opens the pool once, for the first query, and destroy() closes it', async () => {
  const pools = [];
  const pool = async () => pools[pools.push(await openPool(':memory:')) - 1];
  const db = new Kysely({ dialect: new ForkliteDialect({ pool }) });
  expect(pools).toEqual([]);
  await Promise.all([sql`select 1`.execute(db), sql`select 2`.execute(db)]);
  await db.destroy();
  expect(pools.map(({ open }) => open)).toEqual([false]);
});

test('anything but a pool is refused', async () => {
  const pool = await pooled();
  expect(() => new ForkliteDialect()).toThrow('Expected the "pool" option');
  expect(() => new ForkliteDialect(pool)).toThrow('Expected the "pool" option');
  expect(() => new ForkliteDialect({ database: pool })).toThrow('no option "database"');
  expect(() => new ForkliteDialect({ pool: Promise.resolve(pool) })).toThrow('Expected a pool');
  const db = new Kysely({ dialect: new ForkliteDialect({ pool: () => ({}) }) });
  await expect(select(db)).rejects.toThrow('Expected a pool');
});

describe('a stream', () => {
  test('reads one snapshot while its loop writes', async () => {
    const { db, pool } = await connected();
    await pool.exec('insert into t select value from generate_series(1, 2000)');
    let count = 0;
    for await (const { x } of db.selectFrom('t').select('x').stream(7)) {
      if (++count % 500 === 1) await insert(db, x + 10_000);
    }
    expect([count, (await select(db)).length]).toEqual([2000, 2004]);
  });

  test('need not end, and gives its reader back on break', async () => {
    const { db, pool } = await connected();
    const all = db.selectFrom(sql`generate_series(1)`.as('g')).select('value');
    for await (const { value } of all.stream()) if (value === 3) break;
    expect(pool.pending).toBe(0);
  });

  test('in a transaction sees its writes', async () => {
    const { db } = await connected();
    const rows = [];
    await db.transaction().execute(async (trx) => {
      await insert(trx, 1);
      for await (const row of trx.selectFrom('t').select('x').stream()) rows.push(row);
    });
    expect(rows).toEqual([{ x: 1 }]);
  });
});

describe('the calls with which Kysely 0.29 stops a query', () => {
  async function started(run) {
    const { db, pool } = await connected();
    const [running, release, controller] = [gate(), gate(), new AbortController()];
    pool.function('started', () => running.open());
    pool.function('wait', () => release.then(() => 7));
    const connection = await db.getExecutor().provideConnection(async (own) => own);
    const result = run(connection, { signal: controller.signal });
    await running;
    return { connection, result, controller, release };
  }
  const forever = CompiledQuery.raw(`${endless} where value > 1 or started()`);

  test('the signal alone lets it go on', async () => {
    const query = CompiledQuery.raw('select coalesce(started(), wait()) as x');
    const { result, controller, release } = await started((own, options) =>
      own.executeQuery(query, options),
    );
    controller.abort();
    release.open();
    expect(await result).toEqual({ rows: [{ x: 7 }] });
  });

  test('cancelQuery interrupts it', async () => {
    const { connection, result, controller } = await started((own, options) =>
      own.executeQuery(forever, options),
    );
    controller.abort();
    await connection.cancelQuery();
    expect(await rejectionOf(result)).toBe(controller.signal.reason);
  });

  test('the signal ends a stream', async () => {
    const { result, controller } = await started((own, options) =>
      own.streamQuery(forever, 1, options).next(),
    );
    controller.abort();
    expect(await rejectionOf(result)).toBe(controller.signal.reason);
  });
});
