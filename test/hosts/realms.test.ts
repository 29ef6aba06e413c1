import { createRequire } from 'node:module';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { carray, interrupt, sql } from 'forklite';
import { oneOf, openStore } from 'forklite/documents';
import { DatabaseSync } from 'forklite/node-sqlite';
import { openPool } from 'forklite/pool';
import { Database as Sqlite3 } from 'forklite/sqlite3';
import { describe, expect, test } from 'vitest';
import { runProgram } from '../support/programs';
import { endless, opened, scratchDirectory, scratchFile } from '../support/scratch';

const [REALM, WORKLOADS] = ['realm.cjs', 'workloads.cjs'].map((name) =>
  join(import.meta.dirname, name),
);
const require = createRequire(import.meta.url);
const FLAGS = ['--expose-gc', '--no-compilation-cache'];
/** Node 22 frees even an empty context only in the second kind of collection. */
const COLLECT = "() => [gc(), gc({ type: 'major', execution: 'sync', flavor: 'last-resort' })]";

function outputOf(main, ...args) {
  const { status, stdout, stderr } = runProgram(main, [REALM, ...args], FLAGS);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

describe('a realm', () => {
  test.each(['pool', 'sqlite3', 'documents', 'core', 'rbu', 'nodeSqlite'])(
    'is collected after its work with %s',
    (name) => {
      const main = `async (_, realmFile, file, name, directories) => {
        const storage = new (require('node:async_hooks').AsyncLocalStorage)();
        const results = [];
        async function work(directory) {
          const { context, load } = require(realmFile)();
          const marker = require('node:vm').runInContext('globalThis.marker = {}', context);
          for (const path of ['pool', 'sqlite3']) load('forklite/' + path);
          // The first thread starts in a context whose store leads to the realm's modules.
          marker.load = load;
          results.push(JSON.stringify(await storage.run(marker, require(file)(load, directory)[name])));
          return new WeakRef(marker);
        }
        const markers = [];
        for (const directory of directories) markers.push(await work(directory));
        storage.disable();
        const kept = () => markers.filter((marker) => marker.deref()).length;
        for (let i = 0; i < 20; i++) await require('node:timers/promises').setTimeout(5).then(${COLLECT});
        console.log(JSON.stringify([JSON.parse(results[0]), kept()]));
      }`;
      const directories = Array.from({ length: 6 }, scratchDirectory);
      const [result, kept] = outputOf(main, WORKLOADS, name, directories);
      expect(result).toEqual(require(WORKLOADS).expected[name]);
      expect(kept).toBeLessThanOrEqual(1);
    },
  );

  test('that has left a pool open is collected too, which closes the file', () => {
    const main = `async (_, realmFile, file) => {
      const isOpen = () => require('node:fs').existsSync(file + '-wal');
      await (async () => {
        const pool = await require(realmFile)().load('forklite/pool').openPool(file);
        await pool.exec('create table t (n)');
      })();
      const before = isOpen();
      for (let i = 0; i < 200 && isOpen(); i++) await require('node:timers/promises').setTimeout(5).then(${COLLECT});
      console.log(JSON.stringify([before, isOpen()]));
    }`;
    expect(outputOf(main, scratchFile())).toEqual([true, false]);
  });

  test('stays while it waits for a query, though nothing else refers to it', () => {
    const main = `(_, realmFile) => {
      setInterval(gc, 5).unref();
      new (require(realmFile)().load('forklite/sqlite3').Database)(':memory:')
        .get('select count(*) n from generate_series(1, 5e6)', (_, { n }) => console.log(n));
    }`;
    expect(outputOf(main)).toBe(5e6);
  });

  test('may forget its modules while a database is open', async () => {
    const { load, modules } = require(REALM)();
    const { open, SqliteError } = load('forklite');
    const db = open(':memory:');
    modules.clear();
    db.function('twice', (n) => 2 * n).aggregate('total', { start: 0, step: (a, b) => a + b });
    modules.clear();
    db.module('full', {
      columns: ['n'],
      rows: () => [[1], [2]],
      insert() {
        throw new SqliteError('It is full', 'SQLITE_CONSTRAINT');
      },
    });
    expect(db.value('select total(twice(n)) from full')).toBe(6);
    expect(db.run('insert or ignore into full values (3)').changes).toBe(0);
    modules.clear();
    expect(db.runScript('create table t (b); insert into t values (zeroblob(2))').length).toBe(2);
    expect(db.openBlob('t', 'b', 1).read().length).toBe(2);
  });
});

const local = (source) => new Function(`return (${source})`)();
const foreign = (source) => runInNewContext(`(${source})`);

async function outcomeOf(action) {
  try {
    return await action();
  } catch ({ name, code, message, index }) {
    return { name, code, message, index };
  }
}

const VALUES = [
  'new Uint8Array([1, 2])',
  'new Float64Array([1])',
  'new DataView(new ArrayBuffer(2))',
  'new ArrayBuffer(2)',
  'new Date(5)',
  'new Date(NaN)',
  '/a/',
  'new TypeError("mine")',
  'Promise.resolve(1)',
  '[7]',
  'new Map([[1, 2]])',
  'new Set([7])',
  '{ v: 7 }',
  'new Number(7)',
  '{ toJSON() { throw new TypeError("no") } }',
];

test.each(VALUES)("another realm's %s is treated as a local one is", async (source) => {
  const [db, node, old] = [opened(), new DatabaseSync(':memory:'), new Sqlite3(':memory:')];
  await using pool = await openPool(':memory:');
  await using store = await openStore(scratchFile());
  const trees = store.collection('trees');
  const uses = [
    (value) => db.value('select ?', value),
    (value) => db.value('select :v', value),
    (value) => db.value(sql`select ${value}`),
    (value) => db.all(sql`select 7 in ${sql.list(value)}`),
    (value) => db.all('select value from carray(?)', carray(value)),
    (value) => db.prepare('select ?').runMany(value),
    (value) => db.runScript('select :v', value),
    (value) => db.function('f', () => value).value('select f()'),
    (value) => db.function('f', { json: true }, () => value).value('select f()'),
    (value) => db.transaction(() => value)() === value,
    (value) => node.prepare('select ?').get(value),
    (value) => [node.function('f', () => value), node.prepare('select f()').get()],
    (value) => pool.value('select ?', value),
    (value) => new Promise((done) => old.get('select ?', value, (e, row) => done(e?.code ?? row))),
    async (value) => (await trees.save({ data: { value } })).data,
    (value) => trees.count({ missing: value }),
    (value) => trees.count({ missing: oneOf(value) }),
    async (value) => (await trees.update(await trees.save({ data: {} }), value)).data,
  ];
  for (const use of uses) {
    const expected = await outcomeOf(() => use(local(source)));
    expect(await outcomeOf(() => use(foreign(source))), `${use}`).toEqual(expected);
  }
  old.close();
});

test("a realm takes the outer one's signals, and interrupt handles", async () => {
  const { load } = require(REALM)();
  const pool = await load('forklite/pool').openPool(':memory:');
  const signal = AbortSignal.timeout(5);
  await expect(pool.with({ signal }).value(endless)).rejects.toMatchObject({
    name: 'TimeoutError',
  });
  await pool.close();
  const db = load('forklite').open(':memory:');
  const handle = db.interruptHandle();
  db.function('stop', () => interrupt(handle));
  expect(() => db.value(`${endless} where stop() is null`)).toThrow('interrupted');
});
