// What else a program does with its driver. V8 compiles a function for the values that it has seen,
// so a process that runs a single statement would flatter a driver that works in JavaScript.
import type { Connect, Connection } from './drivers.js';

const ROUNDS = 2000;

const SCHEMA = `
  create table users (id integer primary key, name text, email text unique, karma real, avatar blob);
  create table posts (id integer primary key, author integer, title text, body text, at integer);
  create table tags (post integer, tag text, primary key (post, tag)) without rowid;
  create table settings (key text primary key, value);
`;

const NAMES = ['Ada', 'Grace Brewster Hopper', 'Żaneta Łęcka', '山田 太郎', 'Zoë 🙂'];

/** Each step is one thing that a small web application does, for its round `i`. */
function stepsOn(db: Connection): ((i: number) => unknown)[] {
  const addUser = db.prepare('insert into users values (:id, :name, :email, :karma, :avatar)');
  const addPost = db.prepare('insert into posts values (@id, @author, @title, @body, @at)');
  const addTag = db.prepare('insert into tags values (?, ?)');
  const setSetting = db.prepare('replace into settings values ($key, $value)');
  const reward = db.prepare('update users set karma = karma + :gain where id = :id');
  const retitle = db.prepare('update posts set title = ? where id = ? returning id, title');
  const dropTags = db.prepare('delete from tags where post = ?');
  const userByEmail = db.prepare('select * from users where email = ?');
  const setting = db.prepare('select value from settings where key = :key');
  const latest = db.prepare('select id, title, at from posts order by id desc limit :count');
  const feed = db.prepare(
    'select name, avatar, body from posts join users on users.id = author where posts.id > ?',
  );
  return [
    (i) =>
      addUser.run({
        id: i,
        name: NAMES[i % NAMES.length],
        email: `user${i}@example.com`,
        karma: i % 2 === 0 ? 0 : i / 3,
        avatar: i % 3 === 0 ? null : Buffer.alloc(i % 50 === 1 ? 20_000 : 48, i),
      }),
    (i) =>
      addPost.run({
        id: i,
        author: BigInt(i),
        title: `Post ${i}`,
        body: 'Some words. '.repeat(i % 40 === 0 ? 500 : i % 20),
        at: 1_700_000_000_000 + i,
      }),
    (i) => ['news', 'databases and storage'].map((tag) => addTag.run(i, tag)),
    (i) => setSetting.run({ key: `key ${i % 7}`, value: [i, 0.5, 'on', null, 2n ** 40n][i % 5] }),
    (i) => reward.run(i % 2 === 0 ? { id: i, gain: 1 } : { gain: 0.25, id: i }),
    (i) => retitle.get(NAMES[i % NAMES.length], i),
    (i) => dropTags.run(i - 10),
    (i) => userByEmail.get(`user${i % 4 === 0 ? -i : i}@example.com`),
    (i) => setting.get({ key: `key ${i % 7}` }),
    (i) => latest.all({ count: i % 20 }),
    (i) => Array.from(feed.iterate(i - 5)),
    (i) => db.prepare(`select count(*) as tags from tags where post = ${i % 30}`).get(),
    (i) => {
      if (i % 100 !== 0) return;
      try {
        addTag.run(i, 'news');
      } catch {
        // The tag is there already.
      }
    },
  ];
}

/** Runs other statements, shapes of parameters and types of values than the workloads have. */
export function runVariety(connect: Connect): void {
  const db = connect(':memory:');
  db.exec(SCHEMA);
  const steps = stepsOn(db);
  for (let i = 1; i <= ROUNDS; i++) {
    if (i % 2 === 0) db.exec('begin');
    for (const step of steps) step(i);
    if (i % 2 === 0) db.exec('commit');
  }
  db.close();
}
