// Every schema has the same tables and columns, so that statements fit all of them. What varies is
// the work that a write sets off. `fold` and `tally` are the callbacks of faults.ts.

export const NAMES = ['Ada', 'Alan', 'Grace', 'Edsger', 'Barbara', 'Ken'];
export const OWNERS = 6;

const nameOf = (number) => `'${JSON.stringify(NAMES)}' ->> (${number} % ${NAMES.length})`;

/** Stock SQLite has no generate_series. */
const numbers = (count) =>
  `(with recursive c(n) as (select 1 union all select n + 1 from c where n < ${count}) select n from c)`;

const INDEXES = [
  'create index items_folded on items (fold(name))',
  "create index items_chosen on items (owner) where fold(name) <> 'ada'",
  'create index items_label on items (label)',
  'create index notes_folded on notes (fold(body))',
  'create index owners_folded on owners (fold(name))',
];

/** With both, SQLite would have no use for the second. */
const BY_KIND = [
  'create index items_kind on items (kind, score)',
  'create index items_pending on items (score) where kind = 0',
];

const TRIGGERS = [
  'create trigger logs after insert on items begin insert into log (entry) values (fold(new.name)); end',
  'create trigger counts after delete on items begin update notes set body = (select tally(name) from owners) where id = 1; end',
  "create trigger aborts before update on items when new.score = 13 begin select raise(abort, 'no'); end",
  "create trigger fails after update on items when new.score = 7 begin select raise(fail, 'no'); end",
  'create trigger ignores before insert on items when new.score = 3 begin select raise(ignore); end',
];

const FEEDS = [
  'create trigger search_insert after insert on items begin insert into search (rowid, body) values (new.id, new.name); end',
  'create trigger search_update after update on items begin update search set body = new.name where rowid = old.id; end',
  'create trigger search_delete after delete on items begin delete from search where rowid = old.id; end',
];

export function randomSchema(random, focus) {
  const fts = random.chance(focus === 'mixed' ? 70 : 30);
  const attached = focus === 'commits' || random.chance(40);
  const size = random.pick(12, 40, 40, 90);
  const when = () => random.pick('', 'deferrable initially deferred');
  const action = random.pick('', 'on delete cascade', 'on delete set null');
  const check = random.pick('', 'check (score < 95)', "check (fold(name) <> 'nobody')");
  const label = random.pick('', 'as (name || kind)', 'as (fold(name))', 'as (fold(name)) stored');
  const tables = [
    'create table owners (id integer primary key, name text)',
    `create table items (id integer primary key, code integer unique, kind integer, score integer, name text not null ${check}, owner integer references owners ${action} ${when()}, label text ${label})`,
    `create table notes (id integer primary key, body text) ${random.pick('', 'without rowid')}`,
    `create table log (id integer primary key ${random.pick('', 'autoincrement')}, entry)`,
    `insert into owners select n, ${nameOf('n')} from ${numbers(OWNERS)}`,
    `insert into items (id, code, kind, score, name, owner) select n, n, n % 5 = 0, n * 37 % 91, ${nameOf('n')}, 1 + n % ${OWNERS - 1} from ${numbers(size)}`,
    'insert into notes select id, name from owners',
    'insert into log (entry) select name from owners',
  ];
  if (fts) {
    tables.push(
      'create virtual table search using fts5 (body)',
      'insert into search (rowid, body) select id, name from items',
    );
  }
  if (attached) {
    tables.push(
      `create table archive.boxes (id integer primary key, name text, parent integer references boxes ${when()})`,
      'insert into boxes select id, name, null from items where id <= 12',
    );
  }
  const extras = [
    ...INDEXES.filter(() => random.chance(focus === 'mixed' ? 30 : 70)),
    ...(random.chance(85) ? [random.pick(...BY_KIND)] : []),
    ...TRIGGERS.filter(() => random.chance(focus === 'mixed' ? 50 : 15)),
    ...FEEDS.filter(() => fts && random.chance(75)),
    ...(attached && random.chance(50) ? ['create index archive.folded on boxes (fold(name))'] : []),
  ];
  return { fts, attached, size, tables, extras };
}

/** The tables that a write to each can change, through any of the triggers and foreign keys. */
export const REACH = {
  owners: ['owners', 'items', 'notes', 'search'],
  items: ['items', 'notes', 'log', 'search'],
};

/** Queries that read all that is stored. */
export const contentsOf = ({ fts, attached }) => [
  ...['owners', 'items', 'notes', 'log'].map((table) => `select * from ${table} order by id`),
  ...(fts ? ['select rowid, body from search order by rowid'] : []),
  ...(attached ? ['select * from boxes order by id'] : []),
  "select name from sqlite_schema where name not like 'sqlite_stat%' order by name",
  'pragma user_version',
  'pragma integrity_check',
];
