import { setTimeout } from 'node:timers/promises';
import { TransactionRollbackError } from 'drizzle-orm';
import { describe, expect, test } from 'vitest';
import { connected, insert, names } from '../support/drizzle';
import { gate, pooled, rejectionOf } from '../support/pools';

describe.each([
  ['a file', undefined],
  [':memory:', ':memory:'],
])('on %s', (_, file) => {
  test("a rollback never takes a concurrent request's write with it", async () => {
    const db = await connected({}, file);
    const begun = gate();
    const failing = db.transaction(async (tx) => {
      await insert(tx, 'undone');
      begun.open();
      await setTimeout(20);
      expect(await names(tx)).toEqual(['undone']);
      tx.rollback();
    });
    await begun;
    const [seen, error] = await Promise.all([names(db), rejectionOf(failing), insert(db, 'kept')]);
    expect(error).toBeInstanceOf(TransactionRollbackError);
    expect([seen.includes('undone'), await names(db)]).toEqual([false, ['kept']]);
  });

  test('nested ones are savepoints, even when they start together', async () => {
    const db = await connected({}, file);
    const nested = (tx, name) =>
      tx.transaction(async (inner) => {
        await insert(inner, name);
        await inner.transaction((innermost) => insert(innermost, `${name}2`));
        if (name === 'b') inner.rollback();
        return name;
      });
    const outcomes = await db.transaction((tx) =>
      Promise.allSettled(['a', 'b', 'c'].map((name) => nested(tx, name))),
    );
    expect(outcomes.map(({ value }) => value)).toEqual(['a', undefined, 'c']);
    expect(await names(db)).toEqual(['a', 'a2', 'c', 'c2']);
  });
});

test('a write through db from inside it is refused at once', async () => {
  const db = await connected();
  const { cause } = await rejectionOf(db.transaction(() => insert(db, 'a')));
  expect(cause.message).toContain('would wait for ever');
});

test('behavior says when it takes the lock', async () => {
  const db = await connected();
  const other = await pooled({ timeout: 0 }, db.$client.name);
  const write = () => other.run('insert into t values (null)');
  await db.transaction(write, { behavior: 'deferred' });
  expect((await rejectionOf(db.transaction(write))).code).toBe('SQLITE_BUSY');
});

test('one that is read only keeps a snapshot, lets others write, and refuses to', async () => {
  const db = await connected();
  const read = async (tx) => {
    await insert(db, 'a');
    return [await names(tx), (await rejectionOf(insert(tx, 'b'))).code];
  };
  expect(await db.transaction(read, { accessMode: 'read only' })).toEqual([[], 'SQLITE_READONLY']);
});
