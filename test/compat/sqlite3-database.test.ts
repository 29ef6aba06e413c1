import { spawnSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import sqlite3 from 'forklite/sqlite3';
import { expect, test } from 'vitest';
import { ask, connected, replyOf } from '../support/callbacks';
import { storedIn } from '../support/peer';
import { root, runProgram } from '../support/programs';
import { scratchFile } from '../support/scratch';

const { Database, OPEN_CREATE, OPEN_READONLY, OPEN_READWRITE, OPEN_URI } = sqlite3;
const WITH_URI = OPEN_READWRITE | OPEN_CREATE | OPEN_URI;
const node = (...args) => spawnSync(process.execPath, args, { cwd: root, encoding: 'utf8' });

test('flags and URIs decide whether a file is created or written', async () => {
  const file = scratchFile();
  const opening = (mode) => new Promise((resolve) => new Database(file, mode, resolve));
  expect((await opening(OPEN_READWRITE)).code).toBe('SQLITE_CANTOPEN');
  expect((await opening(OPEN_CREATE)).code).toBe('SQLITE_MISUSE');
  await connected(file);
  const uri = `${pathToFileURL(file)}?mode=ro`;
  for (const db of [await connected(file, OPEN_READONLY), await connected(uri, WITH_URI)])
    await expect(ask(db, 'run', 'insert into t values (1)')).rejects.toThrow('SQLITE_READONLY');
});

test('connections share a database in memory if its URI asks for that', async () => {
  const named = (name) => connected(`file:${name}?mode=memory&cache=shared`, WITH_URI);
  await ask(await named('one'), 'run', 'insert into t values (1)');
  expect(await ask(await named('one'), 'all', 'select x from t')).toEqual([{ x: 1 }]);
  expect(await ask(await named('two'), 'all', 'select x from t')).toEqual([]);
});

test('cached gives one object for a file, and calls back everyone who asks', async () => {
  const file = scratchFile();
  const obtain = () =>
    new Promise((resolve) =>
      sqlite3.cached.Database(file, function () {
        resolve(this);
      }),
    );
  const all = [...(await Promise.all([obtain(), obtain()])), await obtain()];
  expect(new Set(all).size).toBe(1);
  await ask(all[0], 'close');
});

test('trace, profile and change are emitted while they have listeners', async () => {
  const db = await connected();
  const seen = { trace: [], profile: [], change: [] };
  for (const event of Object.keys(seen)) db.on(event, (...args) => seen[event].push(args));
  await ask(db, 'run', 'insert into t values (?)', 'a');
  for (const event of Object.keys(seen)) db.removeAllListeners(event);
  await ask(db, 'run', 'delete from t');
  expect(seen).toEqual({
    trace: [["insert into t values ('a')"]],
    profile: [['insert into t values (?)', expect.any(Number)]],
    change: [['insert', 'main', 't', 1]],
  });
});

test('configure sets a limit', async () => {
  const db = (await connected()).configure('limit', sqlite3.LIMIT_ATTACHED, 0);
  await expect(ask(db, 'exec', "attach '' as other")).rejects.toThrow('too many attached');
});

test('a backup is made in steps, and can be restored', async () => {
  const [db, other, file] = [await connected(), await connected(), scratchFile()];
  await ask(db, 'run', 'insert into t values (1)');
  const backup = db.backup(file);
  expect([await ask(backup, 'step', 1), backup.remaining, backup.pageCount]).toEqual([false, 2, 3]);
  await expect(ask(db, 'close')).rejects.toThrow('unfinished backups');
  expect([await ask(backup, 'step', -1), backup.completed]).toEqual([true, true]);
  expect(storedIn(file)).toEqual([1]);

  const restore = other.backup(file, 'main', 'main', false);
  await ask(restore, 'step', 1);
  expect((await replyOf(other, 'all', 'select x from t'))[0].code).toBe('SQLITE_BUSY');
  await ask(restore, 'step', -1);
  expect(await ask(other, 'all', 'select x from t')).toEqual([{ x: 1 }]);
});

test('it can be subclassed and promisified', async () => {
  class Store extends Database {
    find = promisify(this.get);
  }
  const store = new Store(':memory:');
  expect([store instanceof Database, await store.find('select ? x', 1)]).toEqual([true, { x: 1 }]);
  await promisify(store.close).call(store);
});

test("verbose adds the call to an error's stack", () => {
  const { stdout } = runProgram(function caller() {
    const { Database } = require('forklite/sqlite3').verbose();
    new Database(':memory:').run('nonsense', (error) => console.log(error.stack));
  });
  expect(stdout).toMatch(/--> in Database#run\('nonsense'.*\n\s+at caller/);
});

test('an ES module can import it by default and by name', () => {
  const program = `import sqlite3, { Database, OPEN_URI, verbose } from 'forklite/sqlite3';
    console.log(JSON.stringify([sqlite3.Database === Database, verbose() === sqlite3, OPEN_URI]))`;
  expect(node('--input-type=module', '-e', program).stdout.trim()).toBe('[true,true,64]');
});

test('code typed against the sqlite3 package compiles', () => {
  const options = '--ignoreConfig --noEmit --strict --module node16 --target es2022 --types node';
  const file = 'test/compat/sqlite3-consumer.cts';
  const { status, stdout } = node('node_modules/typescript/bin/tsc', ...options.split(' '), file);
  expect([stdout, status]).toEqual(['', 0]);
});

test('a restore that is complete can be finished after its database has been detached', async () => {
  const [source, db] = [scratchFile(), await connected()];
  await ask(await connected(source), 'exec', 'create table a(x)');
  await ask(db, 'exec', `attach '${scratchFile()}' as other`);
  const restore = db.backup(source, 'main', 'other', false);
  restore.retryErrors = [];
  await ask(restore, 'step', -1);
  await ask(db, 'exec', 'detach other; begin; create table z as select randomblob(500)');
  await ask(restore, 'finish');
  expect(await ask(db, 'get', 'select count(*) as n from z')).toEqual({ n: 1 });
});
