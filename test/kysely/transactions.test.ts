import { setTimeout } from 'node:timers/promises';
import { CompiledQuery, sql } from 'kysely';
import { describe, expect, test } from 'vitest';
import { connected, insert, select } from '../support/kysely';
import { gate, pooled, rejectionOf, valuesIn } from '../support/pools';

const exception = new Error('mine');
const codeOf = async (promise) => (await rejectionOf(promise)).code;

describe.each([
  ['a file', undefined],
  [':memory:', ':memory:'],
])('on %s', (_, file) => {
  test("a rollback never takes a concurrent request's write with it", async () => {
    const { db } = await connected({}, file);
    const begun = gate();
    const failing = db.transaction().execute(async (trx) => {
      await insert(trx, 1);
      begun.open();
      await setTimeout(20);
      expect(await select(trx)).toEqual([1]);
      throw exception;
    });
    await begun;
    const [seen, error] = await Promise.all([select(db), rejectionOf(failing), insert(db, 2)]);
    expect([seen.includes(1), error, await select(db)]).toEqual([false, exception, [2]]);
  });

  test('of many at once, exactly those that resolve are kept', async () => {
    const { db } = await connected({}, file);
    const numbers = Array.from({ length: 60 }, (_, i) => i);
    const request = (x) =>
      x % 3 === 0
        ? insert(db, x)
        : db.transaction().execute(async (trx) => {
            await insert(trx, x);
            if (x % 3 === 1) throw exception;
          });
    await Promise.allSettled(numbers.map(request));
    expect(new Set(await select(db))).toEqual(new Set(numbers.filter((x) => x % 3 !== 1)));
  });

  test('savepoints undo part of it, and all of it is logged', async () => {
    const logged = [];
    const { db } = await connected({}, file, { log: ({ query }) => logged.push(query.sql) });
    const trx = await db.startTransaction().execute();
    await insert(trx, 1);
    const saved = await trx.savepoint('a "b"').execute();
    await insert(saved, 2);
    await saved.rollbackToSavepoint('a "b"').execute();
    await insert(saved, 3);
    await saved.releaseSavepoint('a "b"').execute();
    await trx.commit().execute();
    expect(logged.map((text) => text.split(' ')[0]).join(' ')).toBe(
      'begin insert savepoint insert rollback insert release commit',
    );
    expect(await select(db)).toEqual([1, 3]);
  });
});

test('one that is read only keeps a snapshot, lets others write, and refuses to', async () => {
  const { db } = await connected();
  const trx = await db.startTransaction().setAccessMode('read only').execute();
  await insert(db, 1);
  expect([await select(trx), await codeOf(insert(trx, 2))]).toEqual([[], 'SQLITE_READONLY']);
  await trx.commit().execute();
});

test('after a failed commit nothing runs until the rollback', async () => {
  const { db, pool } = await connected();
  await pool.exec('create table child(x references t(x) deferrable initially deferred)');
  await db.connection().execute(async (one) => {
    await sql`begin`.execute(one);
    await sql`insert into child values (9)`.execute(one);
    expect(await codeOf(sql`commit`.execute(one))).toBe('SQLITE_CONSTRAINT_FOREIGNKEY');
    expect(await codeOf(insert(one, 1))).toBe('FORKLITE_CLOSED');
    await sql`rollback`.execute(one);
    await insert(one, 2);
  });
  const orphan = (trx) => sql`insert into child values (9)`.execute(trx);
  expect(await codeOf(db.transaction().execute(orphan))).toBe('SQLITE_CONSTRAINT_FOREIGNKEY');
  expect(await select(db)).toEqual([2]);
});

describe('when SQLite rolls it back', () => {
  const conflict = 'insert or rollback into t values (1), (1)';

  test('Kysely knows, and no statement that was waiting is committed alone', async () => {
    const { db, pool } = await connected();
    const trx = await db.startTransaction().execute();
    const outcomes = await Promise.allSettled([sql.raw(conflict).execute(trx), insert(trx, 2)]);
    expect(outcomes.map(({ reason }) => reason.code ?? reason.name)).toEqual([
      'SQLITE_CONSTRAINT_UNIQUE',
      'AbortedTransactionError',
    ]);
    expect([trx.isRolledBack, pool.pending, await select(db)]).toEqual([true, 0, []]);
  });

  test('and Kysely cannot be told, it refuses further statements', async () => {
    const { db } = await connected();
    const failing = db.transaction().execute(async (trx) => {
      const { signal } = new AbortController();
      await trx
        .getExecutor()
        .provideConnection((own) =>
          rejectionOf(own.executeQuery(CompiledQuery.raw(conflict), { signal })),
        );
      await insert(trx, 2);
    });
    expect([await codeOf(failing), await select(db)]).toEqual(['SQLITE_ABORT_ROLLBACK', []]);
  });
});

describe('as raw SQL', () => {
  test('it works inside db.connection(), in its mode', async () => {
    const { db, pool } = await connected();
    const other = await pooled({ timeout: 0 }, pool.name);
    await db.connection().execute(async (one) => {
      await sql`BEGIN DEFERRED TRANSACTION;`.execute(one);
      await other.run('insert into t values (1)');
      await insert(one, 2);
      await expect(sql`begin`.execute(one)).rejects.toThrow('within a transaction');
      await sql`end`.execute(one);
      await expect(sql`commit`.execute(one)).rejects.toThrow('no transaction is active');
    });
    expect(await valuesIn(other)).toEqual([1, 2]);
  });

  test('one that is left open is an error, and does not keep the writer', async () => {
    const { db } = await connected();
    await expect(sql`begin`.execute(db)).rejects.toThrow('was left open');
    await insert(db, 1);
    expect(await select(db)).toEqual([1]);
  });
});

test('a write through db from inside it fails after queueTimeout, rather than hangs', async () => {
  const { db } = await connected({ queueTimeout: 30 });
  const mistaken = db.transaction().execute(() => insert(db, 1));
  await expect(mistaken).rejects.toThrow('waiting for a request that was made outside of it');
});

test('destroy() lets it finish', async () => {
  const { db, pool } = await connected();
  const trx = await db.startTransaction().execute();
  const destroyed = db.destroy();
  await insert(trx, 1);
  await trx.commit().execute();
  await destroyed;
  expect(await valuesIn(await pooled({}, pool.name))).toEqual([1]);
});

test('destroy() rolls back one that is never ended', async () => {
  const { db, pool } = await connected({ queueTimeout: 30 });
  const trx = await db.startTransaction().execute();
  await insert(trx, 1);
  await db.destroy();
  expect(await codeOf(trx.commit().execute())).toBe('SQLITE_ABORT_ROLLBACK');
  expect(await valuesIn(await pooled({}, pool.name))).toEqual([]);
});
