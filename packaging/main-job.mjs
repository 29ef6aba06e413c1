// What every installation of forklite must be able to do. It works in the current directory.
// Its arguments are the document store's writers to try, and are by default both.
import assert from 'node:assert/strict';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { open, sql } from 'forklite';
import { enableCsv, importCsv } from 'forklite/csv';
import { openStore } from 'forklite/documents';
import { openPool } from 'forklite/pool';

function useDatabase() {
  const db = open('app.db');
  db.exec('create table users (id integer primary key, name text, photo blob)');
  db.run('insert into users values (?, ?, ?)', 2n ** 62n, 'Zoë 🌱', Buffer.of(0, 255));
  assert.deepEqual(db.all(sql`select * from users where name = ${'Zoë 🌱'}`), [
    { id: 2n ** 62n, name: 'Zoë 🌱', photo: Buffer.of(0, 255) },
  ]);
  assert.throws(() => db.run('insert into users select * from users'), {
    code: 'SQLITE_CONSTRAINT_PRIMARYKEY',
  });

  db.function('shout', (/** @type {string} */ name) => name.toUpperCase());
  assert.equal(db.value('select shout(name) from users'), 'ZOË 🌱');
  db.function('refuse', () => assert.fail('from a function'));
  assert.throws(() => db.value('select refuse()'), /from a function/);
  db.close();
}

async function usePool() {
  const pool = await openPool('app.db', { readers: 2 });
  await Promise.all([1, 2, 3].map((id) => pool.run('insert into users (id) values (?)', id)));
  await pool.function('twice', (/** @type {number} */ count) => 2 * count);
  assert.equal(await pool.value('select twice(count(*)) from users'), 8);
  await pool.close();
}

/** @param {'thread' | 'process'} writer */
async function useStore(writer) {
  const store = await openStore(`${writer}.db`, { writer });
  const books = store.collection('books');
  const { id } = await books.save({ data: { title: 'Notes' } });
  assert.deepEqual(books.find(id)?.data, { title: 'Notes' });
  await store.close();
}

function useCsv() {
  writeFileSync('städte.csv', 'code;city\r\n01067;Dresden\r\n50667;Köln\r\n');
  const db = open('app.db');
  assert.equal(importCsv(db, 'städte.csv', 'cities').rows, 2);
  enableCsv(db);
  db.exec("create virtual table temp.live using csv(filename = 'städte.csv', header)");
  assert.deepEqual(db.all('select * from live'), db.all('select * from cities'));
  db.close();
}

async function main() {
  const named = process.argv.slice(2);
  process.chdir(mkdtempSync('data-'));
  useDatabase();
  await usePool();
  for (const writer of /** @type {const} */ (['thread', 'process'])) {
    if (named.length === 0 || named.includes(writer)) await useStore(writer);
  }
  useCsv();
  console.log('The main job is done');
}

// Not awaited, because a CommonJS bundle has no top-level await.
main();
