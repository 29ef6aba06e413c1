// What an application would notice: the same requests through a library, on either driver.
import { deepStrictEqual } from 'node:assert';
import { join } from 'node:path';
import { compareRates } from './concurrency.js';
import { peers } from './drivers.js';
import { type Client, drizzle, kysely, sequelize } from './library-clients.js';
import { requirePeer } from './peers.js';
import { figure, startTable } from './report.js';
import { SETUP } from './sqlite3.js';

const USERS = 500;
export const SCHEMA = [
  'create table users(id integer primary key, name text, email text)',
  'create table posts(id integer primary key, author integer, title text, score real)',
  'create index by_author on posts(author)',
  'create table visits(id integer primary key, visitor integer)',
  `with recursive c(i) as (select 1 union all select i + 1 from c where i < ${USERS})
    insert into users select i, 'User ' || i, i || '@example.com' from c`,
  "insert into posts select null, a.id, printf('%032d', b.id), b.id + 0.5 from users a, users b where b.id <= 20",
];

/** Finds a user, lists their 20 posts, and records the visit. */
export async function serve(client: Client, i: number): Promise<unknown> {
  const id = (i % USERS) + 1;
  const page = [await client.user(id), await client.postsOf(id)];
  await client.recordVisit(id);
  return page;
}

export async function measureLibraries(directory: string, filter: RegExp): Promise<void> {
  if (!filter.test('libraries')) return;
  const print = startTable(
    'Through a library, pages of three queries per second',
    ['library', 'original driver', 'on forklite', 'on the original', 'times faster'],
    [10],
  );
  const [better] = peers;
  const synchronous = [
    require('forklite'),
    require(better.endsWith('13') ? 'better-sqlite3-13' : 'better-sqlite3'),
  ];
  const rows = [
    ['Kysely', kysely, better, synchronous],
    ['Drizzle', drizzle, better, synchronous],
    ['Sequelize', sequelize, 'sqlite3', [require('forklite/sqlite3'), requirePeer('sqlite3')]],
  ] as const;
  for (const [name, connect, original, drivers] of rows) {
    const clients = drivers.map((driver, i) => connect(driver, join(directory, `${name}-${i}.db`)));
    const pages: string[] = [];
    for (const client of clients) {
      for (const sql of [...SETUP.split(';'), ...SCHEMA]) await client.exec(sql);
      pages.push(JSON.stringify(await serve(client, 0)));
    }
    deepStrictEqual(pages[0], pages[1]);
    const [ours, theirs] = await compareRates(
      clients.map((client) => (i) => serve(client, i)),
      1,
    );
    print([name, original, ...[ours.rate, theirs.rate, theirs.ratio].map(figure)]);
    for (const client of clients) await client.close();
  }
}
