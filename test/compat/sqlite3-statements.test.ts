import { Database } from 'forklite/sqlite3';
import { expect, test } from 'vitest';
import { ask, connected, journal, replyOf } from '../support/callbacks';
import { isLocked } from '../support/observe';
import { scratchFile } from '../support/scratch';

test.each([
  [-7, 'integer', -7],
  [2 ** 31, 'real', 2 ** 31],
  [Number.NaN, 'null', null],
  [true, 'integer', 1],
  [2n ** 40n, 'integer', 2 ** 40],
  [undefined, 'null', null],
  ['a\0b', 'text', 'a\0b'],
  [new Date(5), 'real', 5],
  [/a/g, 'text', '/a/g'],
  [{ a: 1 }, 'text', '[object Object]'],
  [Buffer.alloc(0), 'blob', Buffer.alloc(0)],
  [Int8Array.of(1, 2, 3).subarray(1), 'blob', Buffer.of(2, 3)],
])('%o is bound as %s', async (given, type, value) => {
  const row = await ask(await connected(), 'get', 'select typeof(?1) type, ?1 value', [given]);
  expect(row).toEqual({ type, value });
});

test('parameters come as arguments, an array or an object, and missing ones are null', async () => {
  const db = await connected();
  const get = (...args) => ask(db, 'get', 'select $a a, :b b', ...args);
  for (const args of [[1, 2], [[1, 2]], [{ $a: 1, ':b': 2 }], [{ 1: 1, 2: 2 }]])
    expect(await get(...args)).toEqual({ a: 1, b: 2 });
  expect(await get(1)).toEqual({ a: 1, b: null });
  await expect(get(1, 2, 3)).rejects.toMatchObject({ code: 'SQLITE_RANGE', errno: 25 });
  await expect(get({ a: 1 })).rejects.toMatchObject({ code: 'SQLITE_RANGE' });
});

test('parameters are copied at the call', async () => {
  const db = new Database(':memory:');
  const bytes = Buffer.of(1);
  const row = ask(db, 'get', 'select ? x', [bytes]);
  bytes[0] = 2;
  expect(await row).toEqual({ x: Buffer.of(1) });
  await ask(db, 'close');
});

test('each run has its own lastID and changes', async () => {
  const db = await connected();
  const seen = [];
  function record() {
    seen.push([this.lastID, this.changes]);
  }
  db.prepare('insert into t values (?)').run('a', record).run('b', record).finalize();
  db.run('update t set x = x || x', record);
  await ask(db, 'wait');
  expect(seen.join(' ')).toBe('1,1 2,1 2,2');
});

test('get goes through the rows, and starts over after reset or with parameters', async () => {
  const statement = (await connected()).prepare('values (?), (0)', 1);
  const seen = [];
  const record = (_, row) => seen.push(row?.column1);
  statement.get(record).get(record).get(record).get(record);
  await ask(statement.reset().get(record).get(2, record), 'finalize');
  expect(seen).toEqual([1, 0, undefined, undefined, 1, 2]);
});

test('only a prepared get keeps its read lock', async () => {
  const db = await connected(scratchFile());
  await ask(db, 'exec', 'insert into t values (1), (2)');
  await ask(db, 'get', 'select x from t');
  expect(isLocked(db.filename)).toBe(false);
  const statement = db.prepare('select x from t');
  await ask(statement, 'get');
  expect(isLocked(db.filename)).toBe(true);
  await ask(statement, 'reset');
  expect(isLocked(db.filename)).toBe(false);
  statement.finalize();
});

test("a get that met a lock says so in SQLite's words, and can be retried", async () => {
  const file = scratchFile();
  const [db, other] = [await connected(file), await connected(file)];
  const statement = db.configure('busyTimeout', 0).prepare('select x from t');
  await ask(db, 'wait');
  await ask(other, 'exec', 'begin exclusive; insert into t values (1)');
  const [error] = await replyOf(statement, 'get');
  expect(error.message).toBe('SQLITE_BUSY: database is locked');
  await ask(other, 'exec', 'commit');
  expect(await ask(statement, 'get')).toEqual({ x: 1 });
  statement.finalize();
});

test('each gives the rows before an error, the error, and then completes', async () => {
  const { notes, note } = journal();
  const sql = "select json(column1) from (values ('1'), ('{'))";
  expect(await ask(await connected(), 'each', sql, note('row'))).toBe(1);
  expect(notes).toEqual(['row', 'row: SQLITE_ERROR']);
});

test('map keys the second column, or the whole row, by the first', async () => {
  const db = await connected();
  expect(await ask(db, 'map', "values ('a', ?), ('b', 2)", 1)).toEqual({ a: 1, b: 2 });
  expect(await ask(db, 'map', 'select 1 a, 2 b, 3 c')).toEqual({ 1: { a: 1, b: 2, c: 3 } });
});

test("SQL is read with SQLite's defaults, and only as far as its first statement", async () => {
  const db = await connected();
  expect(await ask(db, 'all', 'select "a" x; nonsense ?')).toEqual([{ x: 'a' }]);
  expect(await ask(db, 'get', 'pragma foreign_keys')).toEqual({ foreign_keys: 0 });
});
