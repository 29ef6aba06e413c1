// Single statements. A write has the `table` that it names, and a query the tables that it `reads`.
import { NAMES, OWNERS } from './schemas';

const literal = (value) => (typeof value === 'string' ? `'${value}'` : `${value}`);

/** Makes values, each of which is either written out or bound. */
function valuesFor(random, { size }, bindsAll) {
  const parameters = [];
  const bound = bindsAll ? 100 : random.pick(0, 50, 100, 100);
  const value = (chosen) => {
    if (!random.chance(bound)) return literal(chosen);
    parameters.push(chosen);
    return '?';
  };
  const number = (least, most) => value(random.integer(least, most));
  return {
    parameters,
    number,
    // About half of these are taken, so that writes meet conflicts and also get past them.
    key: () => number(1, size * 2),
    id: () => number(1, size),
    name: () => value(random.chance(4) ? random.pick(null, 'Nobody') : random.pick(...NAMES)),
    owner: () => number(1, OWNERS + 1),
    range() {
      const first = random.integer(1, size);
      return `between ${value(first)} and ${value(first + random.pick(2, 5, size))}`;
    },
  };
}

const ITEMS = 'items (code, kind, score, name, owner)';
const item = (v) =>
  `(${v.key()}, ${v.number(0, 1)}, ${v.number(0, 99)}, ${v.name()}, ${v.owner()})`;

// Writes of many rows go by rowid, since the order decides what OR FAIL and OR IGNORE leave.
const WRITES = {
  items: [
    (v, or) => `insert ${or} into ${ITEMS} values ${item(v)}`,
    (v, or) => `insert ${or} into ${ITEMS} values ${item(v)}, ${item(v)}, ${item(v)}`,
    (v) => `replace into ${ITEMS} values ${item(v)}`,
    (v) =>
      `insert into ${ITEMS} values ${item(v)} on conflict (code) do update set name = excluded.name`,
    (v, or) =>
      `insert ${or} into ${ITEMS} select ${v.number(100, 900)} + id, 0, id, name, id from owners order by id`,
    (v, or) => `update ${or} items set name = ${v.name()}, code = ${v.key()} where id = ${v.id()}`,
    (v, or) => `update ${or} items set owner = ${v.owner()} where id = ${v.id()}`,
    (v, or) => `update ${or} items set id = ${v.key()} where id = ${v.id()}`,
    (v, or) => `update ${or} items set score = score + ${v.number(1, 9)} where id ${v.range()}`,
    (v, or) => `update ${or} items set name = fold(name), kind = 1 - kind where id ${v.range()}`,
    (v) => `delete from items where id = ${v.id()}`,
    (v) => `delete from items where id ${v.range()}`,
  ],
  owners: [
    (v, or) => `insert ${or} into owners values (${v.owner()}, ${v.name()})`,
    (v) => `delete from owners where id = ${v.owner()}`,
  ],
  notes: [
    (v, or) => `insert ${or} into notes values (${v.number(1, 12)}, ${v.name()})`,
    (v) => `replace into notes values (${v.number(1, 12)}, ${v.name()})`,
    (v) => `update notes set body = ${v.name()} where id = ${v.number(1, 12)}`,
    (v) => `delete from notes where id = ${v.number(1, 12)}`,
  ],
  log: [
    (v) => `insert into log (entry) values (fold(${v.name()}))`,
    (v, or) => `insert ${or} into log values (${v.number(1, 12)}, ${v.name()})`,
    (v) =>
      `insert into log (entry) select tally(name) from items where id ${v.range()} group by id % 3 order by id % 3`,
    () => 'delete from log',
  ],
  search: [
    (v, or) => `insert ${or} into search (rowid, body) values (${v.key()}, ${v.name()})`,
    (v) =>
      `insert into search (rowid, body) select ${v.number(200, 900)} + id, fold(name) from owners order by id`,
    (v) => `update search set body = fold(${v.name()}) where rowid = ${v.id()}`,
    (v) => `delete from search where rowid ${v.range()}`,
  ],
  boxes: [
    (v, or) => `insert ${or} into boxes values (${v.number(1, 24)}, ${v.name()}, null)`,
    (v) => `insert into boxes (name, parent) values (${v.name()}, ${v.number(1, 16)})`,
    (v) => `update boxes set name = name || ${v.name()} where id ${v.range()}`,
    (v) => `delete from boxes where id = ${v.number(1, 16)}`,
  ],
};

/** Picks a kind of write, and returns a function that makes it with new values each time. */
export function randomWriteMaker(random, schema, { file, repeated } = {}) {
  const main = file !== 'archive';
  const table = random.weighted(
    [main && 6, () => 'items'],
    [main && 5, () => random.pick('owners', 'notes', 'notes', 'log', 'log')],
    [main && schema.fts && 1, () => 'search'],
    [file !== 'main' && schema.attached && 4, () => 'boxes'],
  );
  const write = random.pick(...WRITES[table]);
  const or = random.pick('', '', '', 'or replace', 'or ignore', 'or fail', 'or rollback');
  return () => {
    const values = valuesFor(random, schema, repeated);
    return { sql: write(values, or), parameters: values.parameters, table };
  };
}

const query = (sql, ...reads) => ({ sql, reads });

const QUERIES = [
  () => query('select * from items order by id', 'items'),
  (v) => query(`select id, name from items where id > ${v.number(0, 5)} order by id`, 'items'),
  () => query('select code, score from items order by code desc', 'items'),
  () => query('select id, name from items order by +score, id', 'items'),
  (v) =>
    query(`select id, score from items order by id limit ${v.number(5, 30)} offset 2`, 'items'),
  () => query('select id, fold(name) as folded from items order by id', 'items'),
  () =>
    query('select id, (select count(*) from log) as logged from items order by id', 'items', 'log'),
  () =>
    query(
      'select id, (select name from owners where id = owner) as name from items order by +score, id',
      'items',
      'owners',
    ),
  () =>
    query(
      'select items.id, owners.name from items left join owners on owners.id = owner order by items.id',
      'items',
      'owners',
    ),
  () => query('select id / 2 as pair, tally(name) as n from items group by 1 order by 1', 'items'),
  () =>
    query(
      'select id, tally(name) over (order by id rows 2 preceding) as n from items order by id',
      'items',
    ),
  () => query('select * from log order by id', 'log'),
  () => query('select * from notes order by id', 'notes'),
];

/** With a parameter, it is the bound value that lets SQLite use the partial index. */
const PENDING = (v) =>
  query(`select id from items where kind = ${v.number(0, 0)} order by score, id`, 'items');
/** Its order is that of the plan, which new statistics can change. */
const UNORDERED = () => query('select id, name from items where kind = 0', 'items');
const SEARCH = () =>
  query("select rowid, body from search('ada OR alan OR ken') order by +rowid", 'search');
const ARCHIVE = () => query('select * from boxes order by id', 'boxes');

export function randomQuery(random, schema, { ordered, focus }) {
  const values = valuesFor(random, schema);
  const make = random.weighted(
    [focus === 'loops' ? 6 : 18, () => random.pick(...QUERIES)],
    [4, () => PENDING],
    [!ordered && 3, () => UNORDERED],
    [schema.fts && 1, () => SEARCH],
    [schema.attached && 1, () => ARCHIVE],
  );
  return { ...make(values), parameters: values.parameters };
}

/** These change statistics, the schema or the header, and none of the rows. */
export const MAINTENANCE = [
  'pragma optimize',
  'pragma optimize',
  'pragma optimize = 0x10002',
  'analyze',
  'analyze items',
  'reindex items',
  'create index if not exists items_late on items (fold(name), score)',
  'drop index if exists items_late',
  'pragma user_version = 7',
];

/** These change how the connection runs later statements. */
export const SETTINGS = [
  'pragma defer_foreign_keys = on',
  'pragma recursive_triggers = on',
  'pragma automatic_index = off',
];

export const CONTROL = [
  'savepoint s',
  'savepoint s',
  'rollback to s',
  'release s',
  'commit',
  'rollback',
];
