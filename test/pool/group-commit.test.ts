import { statSync } from 'node:fs';
import fc from 'fast-check';
import { quoteLiteral, sql } from 'forklite';
import { expect, test } from 'vitest';
import { canInject, everyFailure, vulnerable } from '../hardening/injection';
import { pooled, rejectionOf, valuesIn } from '../support/pools';
import { column, opened, scratchFile } from '../support/scratch';

test('writes that wait together share a commit, and settle only after it', async () => {
  const pool = await pooled();
  const observer = opened({}, pool.name);
  const logBefore = statSync(`${pool.name}-wal`).size;
  const visible = await Promise.all(
    Array.from({ length: 200 }, async (_, n) => {
      expect(await pool.run('insert into t values (?)', n)).toEqual({
        changes: 1,
        lastInsertRowid: n + 1,
      });
      return observer.value('select count(*) from t');
    }),
  );
  expect(new Set(visible)).toEqual(new Set([200]));
  expect((statSync(`${pool.name}-wal`).size - logBefore) / 4096).toBeLessThan(10);
});

test('each ends exactly as it would have by itself', async () => {
  const schema = `drop table if exists child; drop table if exists parent; drop table if exists strict;
    create table parent(id integer primary key);
    create table child(id integer primary key, parent references parent deferrable initially deferred);
    create table strict(n integer) strict;
    create trigger veto before insert on parent when new.id = 6 begin select raise(rollback, 'no'); end`;
  const n = fc.integer({ min: 1, max: 6 });
  const clause = fc.constantFrom('', 'or rollback', 'or fail', 'or ignore');
  const write = fc.oneof(
    fc
      .tuple(clause, n, n)
      .map(([or, a, b]) => `insert ${or} into parent values (${a}), (${b}) returning id`),
    fc
      .tuple(clause, n, n, n)
      .map(([or, a, b, c]) => `insert ${or} into child values (${a}, ${b}), (${c}, null)`),
    n.map((a) => `delete from parent where id = ${a}`),
    n.map((a) => `delete from child where id <= ${a} returning id`),
    // SQLite keeps no statement journal for these.
    fc.constantFrom(
      "insert or ignore into child values (null, null), ('text', null)",
      "insert into strict values (1), ('text')",
    ),
    fc.constantFrom(
      'insert into nowhere values (1)',
      'vacuum',
      'create index if not exists i on child(parent)',
    ),
  );
  const [pool, alone] = [await pooled(), opened({}, ':memory:')];
  const state =
    'select (select group_concat(id) from parent), (select group_concat(id) from child), (select count(*) from strict)';
  await fc.assert(
    fc.asyncProperty(
      fc.array(write, { minLength: 2, maxLength: 40, size: 'max' }),
      async (writes) => {
        await pool.exec(schema);
        alone.exec(schema);
        const expected = writes.map((sql) => {
          try {
            return alone.runScript(sql)[0].rows;
          } catch (error) {
            return error.code;
          }
        });
        expect(
          await Promise.all(writes.map((sql) => pool.all(sql).catch(({ code }) => code))),
        ).toEqual(expected);
        expect(await pool.get(state)).toEqual(alone.get(state));
      },
    ),
  );
});

test('a write that SQLite cannot take is refused alone', async () => {
  const pool = await pooled();
  const outcomes = await Promise.allSettled(
    [1, Symbol(), 3].map((x) => pool.run('insert into t values (?)', x)),
  );
  expect([outcomes.map(({ status }) => status[0]).join(''), await valuesIn(pool)]).toEqual([
    'frf',
    [1, 3],
  ]);
});

test('one that does not fit on the disk fails alone', async () => {
  const pool = await pooled({ setup: 'pragma max_page_count = 20' });
  const writes = ['1', 'randomblob(1000000)', '3'].map((x) =>
    pool.run(`insert into t values (${x})`),
  );
  expect((await Promise.allSettled(writes)).map(({ reason }) => reason?.code)).toEqual([
    undefined,
    'SQLITE_FULL',
    undefined,
  ]);
  expect(await valuesIn(pool)).toEqual([1, 3]);
});

test('all fail, and none is made, if the lock is not to be had', async () => {
  const pool = await pooled({ timeout: 30 });
  const holder = opened({}, pool.name).exec('begin immediate');
  const errors = await Promise.all(
    [1, 2, 3].map((n) => rejectionOf(pool.run('insert into t values (?)', n))),
  );
  expect([errors.map(({ code }) => code), new Set(errors).size]).toEqual([
    new Array(3).fill('SQLITE_BUSY'),
    3,
  ]);
  expect(column(holder.exec('commit'), 'select x from t')).toEqual([]);
});

test('the lock is not held while this thread is busy', async () => {
  const pool = await pooled();
  const writes = [1, 2].map((n) => pool.run('insert into t values (?)', n));
  await new Promise((resolve) => setImmediate(resolve));
  opened({}, pool.name).run('insert into t values (3)');
  await Promise.all(writes);
  expect((await valuesIn(pool)).sort()).toEqual([1, 2, 3]);
});

test('beside an attached file, writes to the main one share a commit and leave its lock alone', async () => {
  const side = opened().exec('create table s(x)');
  const pool = await pooled({ setup: sql`attach ${side.name} as side`, timeout: 0 });
  const logBefore = statSync(`${pool.name}-wal`).size;
  side.exec('begin immediate');
  await Promise.all(Array.from({ length: 200 }, (_, n) => pool.run('insert into t values (?)', n)));
  expect((statSync(`${pool.name}-wal`).size - logBefore) / 4096).toBeLessThan(10);
});

test.runIf(canInject)(
  'none is made twice, or made and rejected, wherever a commit to two files fails',
  async () => {
    const pool = await pooled({ vfs: 'faulty', setup: sql`attach ${scratchFile()} as side` });
    await pool.exec('create table counts(n); create table side.counts(n)');
    let round = 0;
    // New SQL each time, since the pool remembers which writes cannot share a commit.
    const attempt = () =>
      Promise.allSettled(
        ['main', 'side', 'main'].map((schema, n) =>
          pool.run(`insert into ${schema}.counts values (${n}) -- ${round++}`),
        ),
      );
    for await (const { value } of everyFailure('write', 1, attempt)) {
      const made = await pool.all(
        'select n from main.counts union all select n from side.counts order by n',
      );
      expect(made.map(({ n }) => n)).toEqual(
        [0, 1, 2].filter((n) => value[n].status === 'fulfilled'),
      );
      await pool.exec('delete from main.counts; delete from side.counts');
    }
    expect(round).toBeGreaterThan(9);
  },
);

test.runIf(canInject)('a transaction that has reached only one of its files says so', async () => {
  const db = vulnerable(true);
  db.exec(`attach ${quoteLiteral(scratchFile())} as side; pragma side.journal_mode = wal;
    create table a(x); create table side.b(x)`);
  const both = db.transaction(() => db.exec('insert into a values (1); insert into b values (1)'));
  const outcomes = new Set();
  for await (const { error } of everyFailure('write', 1, both)) {
    const stored = db.value('select (select count(*) from a) || (select count(*) from b)');
    outcomes.add(`${stored} ${error?.message.includes('some of its files')}`);
    db.exec('delete from a; delete from b');
  }
  expect([...outcomes]).toEqual(['00 false', '10 true', '11 undefined']);
});

test('a write that is run again sees the counters that it saw the first time', async () => {
  const pool = await pooled();
  await pool.run('insert into t(rowid, x) values (7, 0)');
  await Promise.allSettled([
    pool.run('insert into t values (last_insert_rowid())'),
    pool.run('insert into t values (1)'),
    pool.run('insert or rollback into t values (0)'),
  ]);
  expect(await valuesIn(pool)).toEqual([0, 7, 1]);
});
