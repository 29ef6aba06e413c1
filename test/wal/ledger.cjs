// A database whose every commit can be checked by itself, and the things that neighbours do to it.
//
// `totals` has a version that grows with each commit, and the sum that `entries` must then have.
const { createHash } = require('node:crypto');

/** Returns a function that gives whole numbers below its argument. */
function seeded(seed) {
  let counter = 0;
  return (bound) =>
    createHash('md5').update(`${seed} ${counter++}`).digest().readUInt32BE() % bound;
}

const SUM = 'select count(*) + total(amount) + total(length(note)) from entries';
const SEAL = `update totals set version = version + 1, sum = (${SUM})`;

const rows = (
  count,
  random,
) => `with recursive c(n) as (select 1 union all select n + 1 from c limit ${count})
  insert into entries(amount, note) select n * ${random(1000)} % 997, zeroblob(n * ${random(50)} % 900) from c`;

function create(db, random) {
  db.exec(`pragma page_size = ${[512, 1024, 4096][random(3)]}; pragma auto_vacuum = ${random(3)};
    pragma journal_mode = wal; pragma synchronous = off;
    create table entries(id integer primary key, amount, note); create index by_amount on entries(amount);
    create table totals(version, sum); insert into totals values (0, 0);
    create table images(data); insert into images values (zeroblob(9000));
    ${rows(300, random)}; ${SEAL}`);
}

const change = (random) =>
  `update entries set amount = ${random(997)} where id = (select id from entries limit 1 offset ${random(100)})`;
const commit = (sql) => `begin immediate; ${sql}; ${SEAL}; commit`;

/** Each with its weight. */
const ACTIONS = [
  [20, (random) => commit(change(random))],
  [3, (random) => commit(rows(random(200), random))],
  [
    3,
    (random) =>
      commit(
        `delete from entries where id % ${2 + random(3)} = 0 or id > (select min(id) + 500 from entries)`,
      ),
  ],
  [
    2,
    (random) =>
      commit(`update images set data = cast(printf('%.9000c', char(${65 + random(26)})) as blob)`),
  ],
  // These spill to the WAL before they are undone.
  [2, (random) => `begin immediate; ${rows(300, random)}; rollback`],
  [2, (random) => commit(`savepoint s; ${rows(300, random)}; rollback to s; ${change(random)}`)],
  [1, () => commit('create table if not exists extra as select * from totals')],
  [1, () => commit('drop table if exists extra')],
  [1, () => 'vacuum'],
  [1, () => 'pragma incremental_vacuum'],
  [
    4,
    (random) => `pragma wal_checkpoint(${['passive', 'full', 'restart', 'truncate'][random(4)]})`,
  ],
].flatMap(([weight, action]) => Array(weight).fill(action));

/** Does one thing. Giving up on a lock is no failure. */
function act(db, random) {
  try {
    db.exec(ACTIONS[random(ACTIONS.length)](random));
  } catch (error) {
    if (db.inTransaction) db.exec('rollback');
    if (!error.code.startsWith('SQLITE_BUSY')) throw error;
  }
}

/** For a connection that is going to `act`. */
const configure = (db) =>
  db.exec('pragma synchronous = off; pragma cache_size = 20; pragma wal_autocheckpoint = 200');

/** All that a connection can see, as one row. */
const contentsOf = (
  schema,
) => `select version, sum, (${SUM.replace('entries', `${schema}.entries`)}) as actual,
    (select group_concat(id || ':' || amount) from ${schema}.entries not indexed) as entries,
    (select group_concat(id) from ${schema}.entries indexed by by_amount where amount >= 0) as indexed_ids,
    (select group_concat(name order by name) from ${schema}.sqlite_schema) as names
  from ${schema}.totals`;

module.exports = { act, configure, contentsOf, create, seeded };
