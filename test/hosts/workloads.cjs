// Work for each part of forklite that waits or reads a clock. Each resolves with what it has seen.
const { subscribe, unsubscribe } = require('node:diagnostics_channel');
const { join } = require('node:path');

const ENDLESS = 'select count(*) from generate_series(1)';
const codeOf = (promise) => promise.then(String, ({ code }) => code);

module.exports = (load, directory) => ({
  async pool() {
    const { openPool } = load('forklite/pool');
    const pool = await openPool(join(directory, 'pool.db'), { queueTimeout: 20 });
    await pool.exec('create table t (n)');
    await Promise.all([1, 2, 3].map((n) => pool.run('insert into t values (?)', n)));
    const seen = [
      await pool.with({ timeout: 60_000 }).value('select sum(n) from t'),
      await codeOf(pool.with({ timeout: 5 }).value(ENDLESS)),
    ];
    let waiter;
    const holder = pool.transaction(() => waiter);
    waiter = codeOf(pool.run('insert into t values (4)'));
    seen.push(await waiter);
    await holder;
    await pool.close();
    return seen;
  },

  async sqlite3() {
    const { Database } = load('forklite/sqlite3');
    const db = new Database(':memory:');
    const ask = (method, ...args) =>
      new Promise((resolve) => db[method](...args, (error, row) => resolve(error?.code ?? row)));
    const seen = [await ask('get', 'select 1 n'), await ask('exec', '\0'), await ask('get', '\0')];
    await ask('close');
    return seen;
  },

  async documents(writer = 'thread') {
    const store = await load('forklite/documents').openStore(join(directory, `${writer}.db`), {
      writer,
    });
    const trees = store.collection('trees');
    const saved = await trees.save({ data: { height: 1 } });
    const { data, createdAt } = await trees.update(saved, { height: 2 }, { ifUnchanged: true });
    const { value } = await trees.watch().next();
    await store.close();
    return [data, createdAt.getUTCFullYear() > 2020, value.length];
  },

  /** Not in `expected`, since it takes several processes. */
  async lostWriter() {
    const { openStore } = load('forklite/documents');
    const childProcess = require('node:child_process');
    const { spawn } = childProcess;
    let writer;
    childProcess.spawn = (...args) => {
      writer = spawn(...args);
      return writer;
    };
    const store = await openStore(join(directory, 'lost.db'), { writer: 'process' });
    const trees = store.collection('trees');
    await trees.save({ data: { text: 'x'.repeat(3e6) } });
    const { data } = await trees.update(1, { seen: true });

    const { execPath } = process;
    process.execPath = join(directory, 'no-node');
    writer.ref();
    await new Promise((resolve) => writer.on('exit', resolve).kill('SIGKILL'));
    const missed = await trees.save({ data: {} }).catch(({ code }) => code);
    process.execPath = execPath;
    const { id } = await trees.save({ data: {} });
    await store.close();

    const garbage = join(directory, 'garbage.db');
    require('node:fs').writeFileSync(garbage, 'no database'.repeat(100));
    const refused = await openStore(garbage, { writer: 'process' }).catch(({ code }) => code);
    return [data.text.length, missed, refused, id];
  },

  async core() {
    const { open, converters } = load('forklite');
    const db = open(':memory:', { converters: { date: converters.date } });
    db.exec("create table t (d date); insert into t values ('2001-02-03')");
    let milliseconds;
    const onQuery = (message) => ({ milliseconds } = message);
    subscribe('forklite.query', onQuery);
    const date = db.value('select d from t');
    unsubscribe('forklite.query', onQuery);
    const { remainingPages } = await db.backup(join(directory, 'backup.db'));
    const blob = db.value("select x'0102'");
    db.close();
    return [date.toISOString(), milliseconds > 0, remainingPages, blob.toString('hex')];
  },

  async rbu() {
    const file = join(directory, 'rbu.db');
    load('forklite').open(file, { wal: false }).exec('create table t (n)').close();
    let stage;
    await load('forklite/rbu').vacuum(file, { onProgress: (progress) => ({ stage } = progress) });
    return stage;
  },

  async nodeSqlite() {
    const { DatabaseSync, backup } = load('forklite/node-sqlite');
    const db = new DatabaseSync({ href: 'file:shared?mode=memory&cache=shared' });
    db.exec('create table t (n)');
    const pages = await backup(db, join(directory, 'node.db'));
    db.close();
    return pages;
  },
});

module.exports.expected = {
  pool: [6, 'SQLITE_INTERRUPT', 'SQLITE_BUSY'],
  sqlite3: [{ n: 1 }, 'SQLITE_MISUSE', 'SQLITE_MISUSE'],
  documents: [{ height: 2 }, true, 1],
  core: ['2001-02-03T00:00:00.000Z', true, 0, '0102'],
  rbu: 'done',
  nodeSqlite: 2,
};
