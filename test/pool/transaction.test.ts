import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { gate, pooled, rejectionOf, valuesIn } from '../support/pools';

const insert = (target, x) => target.run('insert into t values (?)', x);
const exception = new Error('mine');

describe.each([
  ['a file', (options) => pooled(options)],
  ['a file with one reader', (options) => pooled({ ...options, readers: 1 })],
  [':memory:', (options) => pooled(options, ':memory:')],
])('on %s', (where, connect) => {
  test("commits with its function's result, or rolls back with its exception", async () => {
    const pool = await connect();
    expect(await pool.transaction(async (tx) => (await insert(tx, 1)) && valuesIn(tx))).toEqual([
      1,
    ]);
    const failing = pool.transaction(async (tx) => {
      await insert(tx, 2);
      throw exception;
    });
    expect([await rejectionOf(failing), await valuesIn(pool)]).toEqual([exception, [1]]);
  });

  test('no other request lands inside it', async () => {
    const pool = await connect();
    const started = gate();
    const failing = pool.transaction(async (tx) => {
      await insert(tx, 1);
      started.open();
      await setTimeout(20);
      expect(await valuesIn(tx)).toEqual([1]);
      throw exception;
    });
    await started;
    const [read] = await Promise.all([
      valuesIn(pool),
      insert(pool, 2),
      rejectionOf(failing).then((e) => expect(e).toBe(exception)),
    ]);
    expect([read.includes(1), await valuesIn(pool)]).toEqual([false, [2]]);
  });

  test('many at once lose no update', async () => {
    const pool = await connect();
    await insert(pool, 0);
    const increment = async (tx) =>
      tx.run('update t set x = ?', (await tx.value('select x from t')) + 1);
    await Promise.all(Array.from({ length: 100 }, () => pool.transaction(increment)));
    expect(await valuesIn(pool)).toEqual([100]);
  });

  test('a nested one is undone alone, whichever handle it used and whatever ran beside it', async () => {
    const pool = await connect();
    await pool.transaction(async (tx) => {
      const failing = tx.transaction(async (inner) => {
        await insert(inner, 1);
        await insert(tx, 2);
        await tx.transaction((innermost) => insert(innermost, 3));
        throw exception;
      });
      await Promise.all([
        rejectionOf(failing),
        insert(tx, 4),
        tx.transaction((inner) => insert(inner, 5)),
      ]);
    });
    expect(await valuesIn(pool)).toEqual([4, 5]);
  });

  test('what was not awaited is still part of it', async () => {
    const pool = await connect();
    await pool.transaction((tx) => {
      insert(tx, 1);
      tx.transaction(async (inner) => (await setTimeout(10)) ?? insert(inner, 2));
      insert(tx, 3);
    });
    let straggler = null;
    const failing = pool.transaction(async (tx) => {
      straggler = rejectionOf(
        tx.transaction(
          async (inner) => (await insert(inner, 4)) && ((await setTimeout(30)) ?? insert(inner, 5)),
        ),
      );
      await setTimeout(10);
      throw exception;
    });
    await rejectionOf(failing);
    await pool.transaction(async (tx) => (await insert(tx, 6)) && straggler);
    expect([(await straggler).code, await valuesIn(pool)]).toEqual([
      'FORKLITE_CLOSED',
      [1, 2, 3, 6],
    ]);
  });

  test('a read-only one refuses writes', async () => {
    const pool = await connect();
    for (const write of [
      (tx) => insert(tx, 1),
      (tx) => tx.exec('delete from t'),
      (tx) => tx.transaction((inner) => insert(inner, 1)),
    ]) {
      expect((await rejectionOf(pool.transaction(write, { readonly: true }))).code).toBe(
        'SQLITE_READONLY',
      );
    }
  });

  test('waiting on the writer from inside is an error, and not a hang', async () => {
    const pool = await connect();
    const mistakes = [
      () => insert(pool, 1),
      () => pool.exec('delete from t'),
      () => pool.transaction(() => {}),
      () => pool.close(),
    ];
    if (where === ':memory:')
      mistakes.push(
        () => pool.get('select 1'),
        () => pool.iterate('select 1').next(),
      );
    for (const mistake of mistakes) {
      const error = await rejectionOf(
        pool.transaction(async () => (await setTimeout(1)) ?? mistake()),
      );
      expect([error.code, error.message]).toEqual([
        'FORKLITE_MISUSE',
        expect.stringContaining('from inside'),
      ]);
    }
    let later = null;
    await pool.transaction(() => {
      later = setTimeout(20).then(() => insert(pool, 2));
    });
    expect((await later).changes).toBe(1);
  });

  test('waiting on a write from outside ends at queueTimeout', async () => {
    const pool = await connect({ queueTimeout: 30 });
    const outer = pool.transaction(() => outside);
    const outside = insert(pool, 1);
    expect((await rejectionOf(outer)).message).toContain('"queueTimeout"');
    expect(await valuesIn(pool)).toEqual([]);
  });
});

test('a read-only one keeps its snapshot from its start, and holds up no writer or reader', async () => {
  const pool = await pooled({ readers: 1 });
  const seen = await pool.transaction(
    async (tx) => (await insert(pool, 1)) && [await valuesIn(tx), await valuesIn(pool)],
    { readonly: true },
  );
  expect(seen).toEqual([[], [1]]);
});

test('more read-only ones than readers take turns, or nest', async () => {
  const pool = await pooled({ readers: 2 });
  const reading = (body) => pool.transaction(body, { readonly: true });
  const results = await Promise.all(
    Array.from({ length: 200 }, (_, n) => reading((tx) => tx.value('select ?', n))),
  );
  expect(results).toEqual([...results.keys()]);
  const nest = (depth) => reading((tx) => (depth === 0 ? tx.value('select 7') : nest(depth - 1)));
  expect(await nest(5)).toBe(7);
});

test.each(['begin', 'BEGIN IMMEDIATE', '/* */ commit', 'rollback', 'savepoint s'])(
  'a raw %s on the pool is refused',
  async (statement) => {
    await expect((await pooled()).run(statement)).rejects.toThrow('Use pool.transaction()');
  },
);

test('a script may hold whole transactions, and leaves none open', async () => {
  const pool = await pooled();
  await pool.exec('begin; insert into t values (1); commit');
  await expect(pool.exec('begin; insert into t values (2)')).rejects.toThrow(
    'Use pool.transaction()',
  );
  await expect(pool.exec('begin; insert into t values (3); nonsense; commit')).rejects.toThrow(
    'syntax',
  );
  await insert(pool, 4);
  expect(await valuesIn(pool)).toEqual([1, 4]);
});

test('its handle refuses a raw COMMIT, and any use after its end', async () => {
  const pool = await pooled();
  const tx = await pool.transaction(async (handle) => {
    await expect(handle.run('commit')).rejects.toThrow('Return to commit');
    await expect(handle.exec('insert into t values (1); end')).rejects.toThrow('Return to commit');
    await handle.exec('savepoint s; insert into t values (2); rollback to s; release s');
    return handle;
  });
  for (const use of [insert(tx, 3), tx.transaction(() => {}), tx.iterate('select 1').next()]) {
    await expect(use).rejects.toThrow('This transaction has ended');
  }
  expect(await valuesIn(pool)).toEqual([]);
});

test('after SQLite has rolled it back, nothing more is run or committed', async () => {
  const pool = await pooled();
  const outcome = pool.transaction(async (tx) => {
    await insert(tx, 1);
    await Promise.allSettled([tx.run('insert or rollback into t values (1)'), insert(tx, 2)]);
    await rejectionOf(tx.transaction((inner) => insert(inner, 3)));
  });
  expect([(await rejectionOf(outcome)).code, await valuesIn(pool)]).toEqual([
    'SQLITE_ABORT_ROLLBACK',
    [],
  ]);
});

test('a commit that fails rolls back', async () => {
  const pool = await pooled();
  await pool.exec('create table c(x references t(x) deferrable initially deferred)');
  const failing = pool.transaction(
    async (tx) => (await insert(tx, 1)) && tx.run('insert into c values (2)'),
  );
  expect((await rejectionOf(failing)).code).toBe('SQLITE_CONSTRAINT_FOREIGNKEY');
  await insert(pool, 3);
  expect(await valuesIn(pool)).toEqual([3]);
});

test('a savepoint that waits for a request from outside of it fails in time', async () => {
  const pool = await pooled({ queueTimeout: 50 });
  const outcome = pool.transaction(async (tx) => {
    const outside = tx.value('select 1').then(() => tx.value('select 2'));
    await tx.transaction(() => outside);
  });
  await expect(outcome).rejects.toThrow('"queueTimeout"');
});

test('the time-out of a transaction also stops a query that its function has left running', async () => {
  const pool = await pooled();
  const outcome = pool.with({ timeout: 50 }).transaction((tx) => {
    tx.value('select count(*) from generate_series(1)').catch(() => {});
  });
  await expect(outcome).rejects.toThrow('"timeout" of 50 ms');
});
