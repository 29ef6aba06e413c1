// What a server does with a database, for the compiler to learn from. It is deliberately not the
// benchmark: it also joins, sorts, updates, searches and imports.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Database from 'forklite';
import { exportCsv, importCsv } from 'forklite/csv';
import { openPool } from 'forklite/pool';

const USERS = 2000;
const ORDERS = 20_000;

const LONG_VALUES = [
  'Plain words. '.repeat(600),
  'Grüße aus 東京 🌱, привет. '.repeat(100),
  Buffer.alloc(20_000),
];

const SCHEMA = `
  create table users (id integer primary key, name text unique, profile text, avatar blob);
  create table orders (id integer primary key, user integer references users, total real, note text, coupon text);
  create index by_user on orders (user);
  create virtual table notes using fts5(body)`;

/** @param {import('forklite').Database} db */
function fill(db) {
  const addUser = db.prepare('insert into users values (?, ?, ?, ?)');
  const addOrder = db.prepare('insert into orders values (:id, :user, :total, :note, null)');
  db.transaction(() => {
    for (let id = 0; id < USERS; id++) {
      addUser.run(
        id,
        `${id % 5 === 0 ? 'Zoë 山田' : 'user'} ${id}`,
        JSON.stringify({ age: id % 90 }),
        Buffer.alloc(id % 3 === 0 ? 1500 : 24),
      );
    }
    for (let id = 0; id < ORDERS; id++) {
      addOrder.run({
        id,
        user: (id * 7) % USERS,
        total: id / 8,
        note: `deliver to door number ${id}`,
      });
    }
  })();
  db.exec('insert into notes select note from orders limit 2000');
}

/** @param {import('forklite').Database} db */
function serve(db) {
  for (let turn = 0; turn < 10_000; turn++) {
    const id = (turn * 13) % USERS;
    db.get('select * from orders where id = ?', turn);
    db.get('select * from users where name = ?', `user ${id}`);
    db.all(
      'select name, total from users join orders on user = users.id where users.id = ? order by total',
      id,
    );
    db.run('update orders set total = total + 1 where id = ?', turn);
    if (turn % 10 !== 0) continue;
    db.all('select * from orders where id > ? limit 200', turn);
    Array.from(db.iterate('select * from users where id > ? limit 50', id));
    db.get(`select profile ->> 'age' as age${turn} from users where id = ${id}`);
    db.all('select rowid from notes(?) order by rank', `"${id}"`);
    db.get('select ?, ?, ?', ...LONG_VALUES);
  }
}

/**
 * Last, because a connection with functions takes another way through the addon, and one with a
 * collation the first way again.
 * @param {import('forklite').Database} db
 */
function report(db) {
  db.function('taxed', (total) => Number(total) * 1.2);
  db.function('initial', (name) => `${name}`.slice(0, 1));
  db.aggregate('summed', { start: 0, step: (sum, total) => sum + Number(total) });
  for (let turn = 0; turn < 15; turn++) {
    db.get('select summed(total) from orders');
    db.get('select sum(taxed(total)), max(initial(note)) from orders');
    db.get('select sum(x) from (select summed(total) as x from orders group by id)');
    db.all('select user, summed(total), count(*) from orders group by user order by 2 limit 10');
  }
  db.collation('backwards', (a, b) => (a < b ? 1 : -1));
  db.table('days', {
    columns: ['number', 'name'],
    *rows() {
      for (let number = 0; number < ORDERS; number++) yield [number, 'day'];
    },
  });
  for (let turn = 0; turn < 3; turn++) {
    db.get('select max(note collate backwards), sum(taxed(total)) from orders');
    db.get('select sum(number), max(name) from days');
  }
}

/** @param {string} directory */
async function train(directory) {
  const [file, csv] = [join(directory, 'shop.db'), join(directory, 'orders.csv')];
  for (const db of [new Database(':memory:'), Database.open(file)]) {
    fill(db.exec(SCHEMA));
    serve(db);
    report(db);
    await exportCsv(db, 'select * from orders', csv);
    importCsv(db, csv, 'copy');
    db.close();
  }
  const pool = await openPool(file);
  for (let id = 0; id < USERS; id += 2) {
    await Promise.all([
      pool.all('select * from orders where user = ?', id),
      ...[id, id + 1].map((each) => pool.run('delete from copy where rowid = ?', each)),
    ]);
  }
  await pool.close();
}

const directory = mkdtempSync(join(tmpdir(), 'forklite-'));
train(directory).finally(() => rmSync(directory, { recursive: true }));
