// The tests of a small application, for Jest and for Vitest. Each runner loads the modules itself.
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');

/** @param {(callback: (error: Error | null, result?: unknown) => void) => void} start */
const called = (start) =>
  new Promise((resolve, reject) => {
    start((error, result) => (error ? reject(error) : resolve(result)));
  });

/**
 * @param {object} runner Its functions, and as `timers` the object that has `useFakeTimers`.
 * @param {object} modules
 */
function defineTests(runner, modules) {
  const { afterAll, afterEach, beforeEach, describe, expect, test, timers } = runner;
  const { Database, sqlite3, forklite, openPool, openStore, Sequelize } = modules;
  const directory = mkdtempSync(join(tmpdir(), 'forklite-'));
  afterAll(() => rmSync(directory, { recursive: true, force: true, maxRetries: 10 }));
  let files = 0;
  const scratchFile = () => join(directory, `${++files}.db`);

  test('the aliases are forklite', () => {
    expect(Database).toBe(forklite);
    expect(sqlite3.VERSION).toBe(forklite.sqliteInfo().version);
  });

  // Real timers come second, to show that the fake ones have left nothing stuck.
  describe.each(['useFakeTimers', 'useRealTimers'])('after %s', (use) => {
    beforeEach(() => void timers[use]());
    afterEach(() => void timers.useRealTimers());

    test('better-sqlite3 takes and gives the values of the test', () => {
      const db = new Database(':memory:');
      db.exec('create table files (name text unique, bytes blob)');
      const insert = db.prepare('insert into files values (@name, @bytes)');
      db.transaction(() => {
        insert.run({ name: 'buffer', bytes: Buffer.of(1, 2) });
        insert.run({ name: 'array', bytes: new Uint8Array([3]) });
      })();
      db.function('shout', (name) => name.toUpperCase());
      const select = db.prepare('select shout(name) as name, bytes from files order by rowid');
      expect(select.all()).toStrictEqual([
        { name: 'BUFFER', bytes: Buffer.of(1, 2) },
        { name: 'ARRAY', bytes: Buffer.of(3) },
      ]);
      expect(() => insert.run({ name: 'array', bytes: null })).toThrow(Database.SqliteError);
      db.close();
    });

    test('sqlite3 calls back with rows and with errors', async () => {
      const db = new sqlite3.Database(scratchFile());
      await called((done) => db.exec('create table events (at, bytes)', done));
      await called((done) =>
        db.run('insert into events values (?, ?)', new Date(5), Buffer.of(1), done),
      );
      const rows = await called((done) => db.all('select * from events', done));
      expect(rows).toStrictEqual([{ at: 5, bytes: Buffer.of(1) }]);
      await expect(called((done) => db.get('select nothing_known', done))).rejects.toMatchObject({
        code: 'SQLITE_ERROR',
      });
      await called((done) => db.close(done));
    });

    test('Sequelize saves and finds a record', async () => {
      const sequelize = new Sequelize({ dialect: 'sqlite', logging: false });
      const User = sequelize.define('User', { name: Sequelize.STRING });
      await sequelize.sync();
      const { id } = await User.create({ name: 'Ada' });
      expect((await User.findByPk(id)).name).toBe('Ada');
      await sequelize.close();
    });

    test('a pool commits and reads', async () => {
      const pool = await openPool(scratchFile(), { readers: 2 });
      await pool.exec('create table numbers (n)');
      await Promise.all([1, 2].map((n) => pool.run('insert into numbers values (?)', n)));
      await pool.transaction((inside) => inside.run('insert into numbers values (3)'));
      expect(await pool.value('select sum(n) from numbers')).toBe(6);
      await pool.close();
    });

    test.each(['thread', 'process'])('a store saves through a %s', async (writer) => {
      const store = await openStore(scratchFile(), { writer });
      const books = store.collection('books');
      const { id } = await books.save({ data: { tags: ['old'] } });
      expect(books.find(id).data).toEqual({ tags: ['old'] });
      await store.close();
    });
  });
}

exports.defineTests = defineTests;
