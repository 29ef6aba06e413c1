import { inspect, promisify } from 'node:util';
import { open } from 'forklite';
import { openStore } from 'forklite/documents';
import { backup, DatabaseSync } from 'forklite/node-sqlite';
import { openPool } from 'forklite/pool';
import { createUpdate } from 'forklite/rbu';
import { Database as Sqlite3 } from 'forklite/sqlite3';
import { describe, expect, test } from 'vitest';
import { opened, scratchFile } from '../support/scratch';

const PROXIES = {
  'no traps': (handle) => new Proxy(handle, {}),
  'a tracer': (handle) =>
    new Proxy(handle, {
      get(target, key, receiver) {
        const member = Reflect.get(target, key, receiver);
        return typeof member === 'function' ? new Proxy(member, {}) : member;
      },
    }),
  'another target': (handle) => new Proxy({}, { get: (_, key) => handle[key] }),
  'two proxies': (handle) => new Proxy(new Proxy(handle, {}), {}),
};

const SCHEMA = "create table t (id integer primary key, b); insert into t values (1, x'0102')";

/** Each makes a new handle. */
const HANDLES = {
  database: () => opened().exec(SCHEMA),
  statement: () => opened().prepare('select 1'),
  iterator: () => opened().iterate('select 1'),
  blob: () => opened().exec(SCHEMA).openBlob('t', 'b', 1),
  session: () => opened().session(),
  "node:sqlite's database": () => new DatabaseSync(':memory:'),
  "node:sqlite's statement": () => new DatabaseSync(':memory:').prepare('select 1'),
  "node:sqlite's iterator": () => new DatabaseSync(':memory:').prepare('select 1').iterate(),
  "node:sqlite's session": () => new DatabaseSync(':memory:').createSession(),
  "node:sqlite's tag store": () => new DatabaseSync(':memory:').createTagStore(),
};

async function outcomeOf(handle, key) {
  try {
    const result = await (typeof handle[key] === 'function' ? handle[key]() : handle[key]);
    if (result === handle) return 'the same object';
    return typeof result === 'object' ? Object.keys(result ?? {}) : result;
  } catch ({ message }) {
    return message;
  }
}

test.each(Object.keys(HANDLES))(
  'every member of a %s does the same behind a proxy',
  async (name) => {
    const make = HANDLES[name];
    const keys = Reflect.ownKeys(Object.getPrototypeOf(make()));
    expect(keys.length).toBeGreaterThan(2);
    for (const key of keys.filter((each) => each !== 'constructor')) {
      const expected = await outcomeOf(make(), key);
      expect(await outcomeOf(new Proxy(make(), {}), key), String(key)).toEqual(expected);
    }
  },
);

describe.each(Object.keys(PROXIES))('behind %s', (name) => {
  const wrap = PROXIES[name];

  test('the core works', () => {
    const db = wrap(opened()).exec(SCHEMA);
    const session = wrap(db.session());
    const statement = wrap(db.prepare('select id from t where id = ?'));
    expect(statement.pluck().bind(1)).toBe(statement);
    expect([statement.get(), statement.all(), ...wrap(statement.iterate())]).toEqual([1, [1], 1]);
    expect(wrap(db.openBlob('t', 'b', 1)).read(1)).toEqual(Buffer.of(2));
    wrap(db.transaction(() => wrap(db.prepare('delete from t')).run())).immediate();
    expect(session.changeset().length).toBeGreaterThan(0);
  });

  test('a pool and a store work', async () => {
    await using pool = wrap(await openPool(':memory:'));
    expect(await pool.transaction((tx) => wrap(tx).value('select 1'))).toBe(1);
    await using store = wrap(await openStore(scratchFile()));
    const trees = wrap(store.collection('trees'));
    await trees.save({ data: { height: 2 } });
    expect(trees.first().data).toEqual({ height: 2 });
  });

  test('an update is built', () => {
    const update = scratchFile('update.db');
    const builder = wrap(createUpdate(update, wrap(opened().exec(SCHEMA))));
    wrap(builder.table('t')).delete({ id: 1 });
    builder.finish();
    using made = open(update);
    expect(made.value('select id from data_t')).toBe(1);
  });

  test("sqlite3's API works", async () => {
    const db = wrap(new Sqlite3(':memory:'));
    const ask = (handle, method, ...args) => promisify(handle[method]).call(handle, ...args);
    await ask(db, 'exec', SCHEMA);
    const statement = wrap(db.prepare('select id from t'));
    expect(await ask(statement, 'all')).toEqual([{ id: 1 }]);
    await ask(statement, 'finalize');
    const copy = wrap(db.backup(scratchFile()));
    expect([await ask(copy, 'step', -1), copy.completed, db.open]).toEqual([true, true, true]);
    await ask(db, 'close');
  });

  test("node:sqlite's API works", async () => {
    using db = wrap(new DatabaseSync(':memory:'));
    db.exec(SCHEMA);
    const rows = [...wrap(wrap(db.prepare('select id from t')).iterate())];
    expect([rows, wrap(db.createTagStore()).get`select ${2} n`]).toEqual([[{ id: 1 }], { n: 2 }]);
    expect(await backup(db, scratchFile())).toBe(2);
  });
});

test('a method without its object says so', () => {
  const { get } = opened().prepare('select 1');
  expect(() => get.call({})).toThrow('called without its object');
  expect(() => get()).toThrow(TypeError);
});

test('a statement shows nothing of this', () => {
  const shown = inspect(opened().iterate('select 1'));
  expect(shown).toMatch(/^StatementIterator \{\s+statement: Statement \{/);
  expect(shown).not.toMatch(/Symbol|Circular/);
  expect(inspect(new DatabaseSync(':memory:').prepare('select 1'))).toBe(
    'Statement { sourceSQL: [Getter], expandedSQL: [Getter] }',
  );
});
