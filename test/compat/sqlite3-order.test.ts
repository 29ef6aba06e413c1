import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { Database } from 'forklite/sqlite3';
import { expect, test } from 'vitest';
import { ask, connected, journal } from '../support/callbacks';
import { numbers } from '../support/scratch';

test('under serialize, a call waits for the callback of the one before it', async () => {
  const db = await connected();
  const { notes, note } = journal();
  db.on('trace', (sql) => notes.push(sql));
  db.serialize(() => {
    db.run('select 1', note('run'));
    db.prepare('select ?').get(2, note('get')).all(3, note('all')).finalize();
    db.each('select 4', note('row'), note('end'));
  });
  await ask(db, 'wait');
  expect(notes.join()).toBe('select 1,run,select 2,get,select 3,all,select 4,row,end');
});

test('without serialize, a call does not overtake a statement prepared before it', async () => {
  const db = await connected();
  db.prepare('insert into t values (?)').run(1).finalize();
  db.run('insert into t values (2)');
  db.prepare('insert into t values (?)').run(3).finalize();
  expect(await ask(db, 'all', 'select x from t order by rowid')).toEqual([
    { x: 1 },
    { x: 2 },
    { x: 3 },
  ]);
});

test('exec waits for what came before it, and holds back what follows', async () => {
  const db = new Database(':memory:');
  const { notes, note } = journal();
  db.get('select 1', () => db.get('select 2', note('nested')));
  db.exec('select 3', note('exec')).get('select 4', note('after'));
  await ask(db, 'close');
  expect(notes).toEqual(['nested', 'exec', 'after']);
});

test.each([
  ['open', (callback) => new Database(':memory:', callback)],
  ['exec', (callback) => new Database(':memory:').exec('select 1', callback)],
  ['wait', (callback) => new Database(':memory:').wait(callback)],
])('calls from the callback of %s come before a close that is waiting', async (_, begin) => {
  const { notes, note } = journal();
  const db = begin(() => db.exec('select 1', note('exec')));
  db.close(note('close'));
  await once(db, 'close');
  expect(notes).toEqual(['exec', 'close']);
});

test('a call from the first callback of a serialized group goes next if the database was idle', async () => {
  const db = await connected();
  const { notes, note } = journal();
  db.serialize(() => {
    db.run('select 1', () => db.run('select 2', note('nested')));
    db.run('select 3', note('second'));
  });
  await ask(db, 'wait');
  expect(notes).toEqual(['nested', 'second']);
});

test('a query can be made from each row of a long result', async () => {
  const db = await connected();
  const insert = (_, { n }) => db.run('insert into t values (?)', n);
  expect(await ask(db, 'each', numbers(5000), insert)).toBe(5000);
  expect(await ask(db, 'get', 'select sum(x = rowid) n from t')).toEqual({ n: 5000 });
});

test('a callback runs in the asynchronous context of its call', async () => {
  const db = await connected();
  const storage = new AsyncLocalStorage();
  const seen = [];
  db.serialize();
  for (const id of [1, 2, 3])
    storage.run(id, () => db.get('select 1', () => seen.push(storage.getStore())));
  await ask(db, 'wait');
  expect(seen).toEqual([1, 2, 3]);
});
