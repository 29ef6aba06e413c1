import { AsyncLocalStorage } from 'node:async_hooks';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import fc from 'fast-check';
import { carray, converters, SqliteError, sql } from 'forklite';
import { openPool } from 'forklite/pool';
import { describe, expect, test } from 'vitest';
import { pooled, rejectionOf, valuesIn } from '../support/pools';
import { fixture } from '../support/programs';
import { endless, opened, scratchFile } from '../support/scratch';

describe.each([
  ['a file', () => pooled()],
  ['a file without readers', () => pooled({ readers: 0 })],
  [':memory:', () => pooled({}, ':memory:')],
])('on %s', (_, connect) => {
  test('each method gives what the synchronous one does', async () => {
    const pool = await connect();
    expect(await pool.run('insert into t values (?), (:b)', 1, { b: 'two' })).toEqual({
      changes: 2,
      lastInsertRowid: 2,
    });
    expect(await pool.get(sql`select x from t where x = ${'two'}`)).toEqual({ x: 'two' });
    expect(await pool.all('select x from t where x in carray(?)', carray([1]))).toEqual([{ x: 1 }]);
    expect([
      await pool.value('select count(*), 0 from t'),
      await pool.get('select 1 where 0'),
    ]).toEqual([2, undefined]);
    expect(await pool.all('delete from t returning x')).toEqual([{ x: 1 }, { x: 'two' }]);
    expect((await pool.run('select 1')).changes).toBe(0);
  });

  test('writes keep their order, also behind the statement that creates their table', async () => {
    const pool = await connect();
    pool.exec('create table u(x)');
    pool.run('insert into u values (1)');
    pool.run('alter table u add y');
    pool.run('with v(y) as (select 2) insert into u select 0, y from v');
    expect(await pool.all('update u set x = x + 1 returning *')).toEqual([
      { x: 2, y: null },
      { x: 1, y: 2 },
    ]);
  });

  test('a read that starts after a write has resolved sees it', async () => {
    const pool = await connect();
    const visit = async (n) => {
      await pool.run('insert into t values (?)', n);
      expect(await pool.value('select x from t where x = ?', n)).toBe(n);
    };
    await Promise.all(
      [0, 1, 2, 3].map(async (lane) => {
        for (let n = lane; n < 400; n += 4) await visit(n);
      }),
    );
  });

  test("a temporary table is the writer's, and reads find it", async () => {
    const pool = await connect();
    await pool.exec('create temp table s as select 7 as x');
    const rows = [];
    for await (const row of pool.iterate('select x from s')) rows.push(row);
    expect([await pool.value('select x from s'), rows]).toEqual([7, [{ x: 7 }]]);
  });
});

test('values of any size cross both ways, as they were when the call was made', async () => {
  const pool = await pooled();
  const big = fc.constantFrom('é'.repeat(100_000), 'a'.repeat(2_000_000), Buffer.alloc(300_000, 1));
  const value = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.double({ noNaN: true }),
    fc.bigInt({ min: 2n ** 53n, max: 2n ** 63n - 1n }),
    fc.uint8Array().map(Buffer.from),
    fc.constant(null),
    big,
  );
  await fc.assert(
    fc.asyncProperty(value, value, async (a, b) => {
      const row = await pool.get('select ? as a, ? as b', a, b);
      for (const [got, sent] of [
        [row.a, a],
        [row.b, b],
      ])
        expect(Buffer.isBuffer(sent) ? sent.equals(got) : Object.is(sent, got)).toBe(true);
    }),
  );
  const parameters = { x: Buffer.from('abc') };
  const written = pool.run('insert into t values (:x)', parameters);
  parameters.x.fill(0);
  await written;
  expect(await valuesIn(pool)).toEqual([Buffer.from('abc')]);
  const rows = await pool.all("select value, 'row ' || value as s from generate_series(1, 100000)");
  expect([rows.length, rows.at(-1)]).toEqual([100_000, { value: 100_000, s: 'row 100000' }]);
});

test('parameters are numbered as SQLite numbers them', async () => {
  const [pool, db] = [await pooled(), opened()];
  const term = fc.constantFrom(
    '?',
    '?1',
    '?3',
    '?03',
    ':a',
    '@a',
    '$é',
    ':a$b',
    "':a?'",
    '1 /* ? */',
    '(select 1 as "?")',
    '(select 1 as a$b)',
  );
  await fc.assert(
    fc.asyncProperty(fc.array(term, { minLength: 1 }), async (terms) => {
      const query = `select json_array(${terms.join()}) -- ?`;
      const names = db.prepare(query).parameterNames;
      const named = Object.fromEntries(names.filter(Boolean).map((name) => [name, name]));
      const args = [names.flatMap((name, i) => (name ? [] : i)), named];
      expect(await pool.value(query, ...args)).toBe(db.value(query, ...args));
    }),
  );
});

test('a statement follows changes to the schema on every connection', async () => {
  const pool = await pooled({ readers: 3 });
  const read = () => Promise.all(Array.from({ length: 30 }, () => pool.get('select * from t')));
  await pool.run('insert into t values (1)');
  await read();
  await pool.run('alter table t add y default 2');
  expect(await read()).toEqual(new Array(30).fill({ x: 1, y: 2 }));
});

test('a long query holds up neither other reads nor writes', async () => {
  const pool = await pooled({ readers: 2 });
  const controller = new AbortController();
  const long = rejectionOf(pool.with({ signal: controller.signal }).value(endless));
  const others = Array.from({ length: 50 }, (_, n) =>
    n % 2 ? pool.value('select 1') : pool.run('insert into t values (?)', n),
  );
  await Promise.all(others);
  controller.abort('done');
  expect(await long).toBe('done');
});

describe('errors', () => {
  test('are those of the synchronous API, as rejections', async () => {
    const pool = await pooled();
    const failures = [
      pool.get('select from'),
      pool.get('select ?'),
      pool.run('insert into t values (?)', new Date()),
      pool.get('select 1; select 2'),
      pool.get("select cast(x'ff' as text) from generate_series(1)"),
      pool.all("select cast(x'ff' as text) from generate_series(1)"),
      pool.get(7),
    ];
    const errors = await Promise.all(failures.map(rejectionOf));
    expect(errors[0]).toBeInstanceOf(SqliteError);
    expect(errors[0]).toMatchObject({ sql: 'select from', offset: 7 });
    expect(errors.slice(1).map(({ code }) => code.slice(9))).toEqual([
      'PARAMETERS',
      'INVALID_VALUE',
      'MANY_STATEMENTS',
      'MALFORMED_TEXT',
      'MALFORMED_TEXT',
      'INVALID_ARGUMENT',
    ]);
    expect(pool.pending).toBe(0);
  });

  test("have the caller's stack", async () => {
    const pool = await pooled();
    const read = 'select abs(?)';
    await pool.get(read, 1);
    const callers = {
      writes: () => pool.run('insert into t values (1), (1)'),
      misspells: () => pool.all('select nothing'),
      awaitsKnownRead: async () => void (await pool.get(read, -(2n ** 63n))),
      iterates: () => pool.iterate('select nothing').next(),
    };
    for (const [name, call] of Object.entries(callers)) {
      expect((await rejectionOf(call())).stack).toMatch(
        new RegExp(`^SqliteError: .*at .*${name} `, 's'),
      );
    }
  });

  test('of opening leave nothing behind', async () => {
    expect((await rejectionOf(openPool(scratchFile(), { fileMustExist: true }))).code).toBe(
      'SQLITE_CANTOPEN',
    );
    await expect(openPool('/no/such/directory/a.db')).rejects.toThrow('directory does not exist');
    await expect(openPool(scratchFile(), { setup: 'nonsense' })).rejects.toThrow('syntax error');
    await expect(openPool(scratchFile(), { readers: -1 })).rejects.toThrow('"readers"');
  });
});

test('the queue is bounded', async () => {
  const pool = await pooled({ maxQueue: 3 });
  const outcomes = await Promise.allSettled(
    [1, 2, 3, 4].map((n) => pool.run('insert into t values (?)', n)),
  );
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual([
    undefined,
    undefined,
    undefined,
    'FORKLITE_QUEUE_FULL',
  ]);
  expect([outcomes[3].reason.message, await valuesIn(pool)]).toEqual([
    expect.stringContaining('"maxQueue"'),
    [1, 2, 3],
  ]);
});

test('setup and extensions apply to every connection', async () => {
  const other = opened().exec('create table o(x); insert into o values (5)').name;
  const setup = ['pragma cache_size = 77', sql`attach ${other} as other`];
  const pool = await pooled({
    readers: 3,
    setup,
    extensions: [[fixture('extension'), 'other_init']],
  });
  const query = 'select x || entry_point() || (select * from pragma_cache_size) from other.o';
  const readers = [0, 1, 2, 3].map(() => pool.iterate(query));
  const rows = await Promise.all(
    readers.map(async (each) => Object.values((await each.next()).value)[0]),
  );
  expect([...rows, await pool.transaction((tx) => tx.value(query))]).toEqual(
    new Array(5).fill('5other77'),
  );
});

test("open's options apply", async () => {
  const log = [];
  const options = {
    integers: 'bigint',
    converters: { json: converters.json },
    verbose: (text) => log.push(text),
    queryTimeout: 50,
  };
  const pool = await pooled(options, `file:${scratchFile()}?mode=rwc`);
  await pool.exec("create table j(n, v json text); insert into j values (1, '[2]')");
  expect(await pool.get('select * from j where n = ?', 1)).toEqual({ n: 1n, v: [2] });
  expect(log.at(-1)).toBe('select * from j where n = 1');
  await expect(pool.value(endless)).rejects.toThrow('queryTimeout');
});

test('a read-only pool reads, and refuses writes', async () => {
  const pool = await pooled(
    { readonly: true },
    opened().exec('create table t(x); insert into t values (1)').name,
  );
  expect([await valuesIn(pool), await pool.transaction(valuesIn)]).toEqual([[1], [1]]);
  expect((await rejectionOf(pool.run('delete from t'))).code).toBe('SQLITE_READONLY');
});

describe('functions, aggregates and collations', () => {
  test('run on this thread, for readers and the writer, without being awaited', async () => {
    const pool = await pooled();
    pool.function('twice', (text) => text + text);
    pool.aggregate('longest', {
      start: '',
      step: (best, text) => (text.length > best.length ? text : best),
    });
    pool.collation('reverse', (a, b) => (a < b) - (a > b));
    await pool.run(
      'insert into t select twice(value || ?) from generate_series(1, 10)',
      '!'.repeat(5000),
    );
    expect(await pool.value('select length(longest(x)) from t')).toBe(10_004);
    expect(await pool.value('select substr(x, 1, 2) from t order by x collate reverse')).toBe('9!');
  });

  test('pass on their exception, and undo the write', async () => {
    const pool = await pooled();
    const exception = new Error('mine');
    await pool.function('f', (n) => {
      if (n === 3) throw exception;
      return n;
    });
    const writes = ['values (0)', 'select f(value) from generate_series(1, 5)', 'values (9)'].map(
      (rest) => pool.run(`insert into t ${rest}`),
    );
    expect((await Promise.allSettled(writes))[1].reason).toBe(exception);
    expect(await valuesIn(pool)).toEqual([0, 9]);
    await pool.function('g', () => pool.value('select 1'));
    await expect(pool.value('select g()')).rejects.toThrow('cannot use its own pool');
  });

  test('are replaced only while nothing is pending', async () => {
    const pool = await pooled();
    await pool.function('f', () => 1);
    const pending = pool.value('select f()');
    expect(() => pool.function('f', () => 2)).toThrow('unfinished requests');
    expect(await pending).toBe(1);
    await pool.function('f', () => 2);
    expect(await pool.value('select f()')).toBe(2);
  });
});

test('AsyncLocalStorage is kept after an await, in a function and in a transaction', async () => {
  const [pool, storage] = [await pooled(), new AsyncLocalStorage()];
  await pool.function('who', () => storage.getStore());
  const visit = async () => {
    const seen = [
      await pool.value('select who()'),
      await pool.value('insert into t values (who()) returning x'),
    ];
    seen.push(await pool.transaction((tx) => tx.value('select who() || ?', storage.getStore())));
    for await (const { name } of pool.iterate('select who() as name')) seen.push(name);
    return [...seen, storage.getStore()].join('');
  };
  expect(await Promise.all(['a', 'b', 'c'].map((name) => storage.run(name, visit)))).toEqual([
    'aaaaaa',
    'bbbbbb',
    'cccccc',
  ]);
});

test('queries are published for diagnostics', async () => {
  const pool = await pooled();
  const messages = [];
  const subscriber = (message) => messages.push(message);
  subscribe('forklite.query', subscriber);
  await pool.get('select ?', 1);
  const error = await rejectionOf(pool.run('nonsense'));
  unsubscribe('forklite.query', subscriber);
  expect(messages).toMatchObject([{ sql: 'select ?', parameters: [1] }, { error }]);
  expect(messages[0].database).toBe(pool);
});

test.each([
  [{ synchronous: 'full' }, /no option "synchronous".*Pragmas go in "setup"/],
  [{ wal: false }, 'There is no option "wal"'],
  [{ setup: () => {} }, 'Expected the "setup" option to be SQL'],
])('the options %o are refused', async (options, message) => {
  await expect(openPool(scratchFile(), options)).rejects.toThrow(message);
});
