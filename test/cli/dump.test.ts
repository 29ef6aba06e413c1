import { once } from 'node:events';
import { join } from 'node:path';
import fc from 'fast-check';
import { quoteIdentifier as id, open } from 'forklite';
import { expect, test } from 'vitest';
import { numbers, opened, scratchDirectory, scratchFile } from '../support/scratch';
import { forklite, hasSqlite3, script, sqlite3, start, success } from './shells';

const SHELLS = hasSqlite3 ? [forklite, sqlite3] : [forklite];

/** All that a dump has to keep, with text as its bytes and reals as they are. */
function contentsOf(file) {
  using db = open(file, { wal: false, integers: 'bigint' });
  const schema = db.all('select type, name, tbl_name, sql from sqlite_schema order by name, type');
  const tables = db.all(
    "select name, wr from pragma_table_list where schema = 'main' and type in ('table', 'shadow') and name != 'sqlite_schema' order by name",
  );
  const rows = tables.map(({ name, wr }) => {
    const columns = db
      .all('select name from pragma_table_xinfo(?)', name)
      .map((each) => id(each.name));
    const exact = columns.map((c) => `typeof(${c}), iif(typeof(${c}) = 'text', hex(${c}), ${c})`);
    return db
      .prepare(`select ${wr ? 0 : '_rowid_'}, ${exact} from ${id(name)} not indexed`)
      .raw()
      .all();
  });
  const pragmas = ['user_version', 'application_id', 'encoding', 'integrity_check'];
  return { schema, rows, header: pragmas.map((name) => db.pragma(name)) };
}

/** Builds each database, dumps them all in one process, and restores them through each shell. */
function expectRoundTrips(builders, afterwards = '', output = '') {
  const cwd = scratchDirectory();
  const forEach = (commands) => builders.map((_, i) => commands(i)).join('\n');
  const originals = builders.map((build, i) => {
    const file = join(cwd, `${i}.db`);
    using db = open(file, { wal: false, wholeNumbers: 'real' });
    db.pragma('synchronous = off');
    build(db);
    return contentsOf(file);
  });
  const dumping = forEach((i) => `.open ${i}.db\n.once ${i}.sql\n.dump`);
  expect(forklite([], { cwd, input: dumping })).toEqual(success(''));

  for (const shell of SHELLS) {
    const copy = (i) => `${shell.name}-${i}.db`;
    const input = forEach(
      (i) => `.open ${copy(i)}\npragma synchronous = off;\n.read ${i}.sql\n${afterwards}`,
    );
    expect(shell([], { cwd, input })).toEqual(success(output));
    for (const [i, original] of originals.entries()) {
      expect(contentsOf(join(cwd, copy(i))), copy(i)).toEqual(original);
    }
  }
}

const awkward = fc.constantFrom(
  ...`'"\`[];\\\n\r\t\x1b .#é日😀\ufeff\uffff`,
  '\r\n',
  '--',
  '/*',
  '\ngo\n',
  '<CR>',
  '<NUL>',
  '<',
);
const name = fc.oneof(
  fc.constantFrom(
    'select',
    'order',
    'key',
    'null',
    'true',
    'current_date',
    'if',
    'rowid',
    'OID',
    '',
  ),
  fc
    .string({ unit: fc.oneof(awkward, fc.constantFrom(...'abc')), maxLength: 5 })
    .map((text) => text.replaceAll('\uffff', '')),
);
const anyBits = fc
  .uint8Array({ minLength: 8, maxLength: 8 })
  .map((bytes) => Buffer.from(bytes).readDoubleLE());
const real = fc.oneof(
  fc.double(),
  anyBits,
  fc.integer().map((n) => n / 1000),
);
const int64 = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });
const value = fc.oneof(
  fc.constant(null),
  int64,
  real,
  fc.string({
    unit: fc.oneof(awkward, fc.constant('\0'), fc.string({ unit: 'binary', maxLength: 1 })),
  }),
  fc.uint8Array(),
  fc.uint8Array().map((bytes) => ({ text: Buffer.from(bytes).toString('hex') })),
);
const table = fc.record({
  name,
  columns: fc.uniqueArray(name, { minLength: 3, maxLength: 3 }),
  type: fc.constantFrom('', 'text', 'real', 'integer', 'numeric', 'blob'),
  key: fc.constantFrom(
    '',
    'int primary key',
    'integer primary key',
    'integer primary key desc',
    'integer primary key autoincrement',
    'without rowid',
  ),
  generated: fc.constantFrom('virtual', 'stored'),
  rows: fc.array(fc.tuple(fc.oneof(int64, fc.bigInt(-2n, 6n)), value)),
});
const database = fc.record({
  encoding: fc.constantFrom('UTF-8', 'UTF-8', 'UTF-16le', 'UTF-16be'),
  version: fc.integer(),
  tables: fc.uniqueArray(table, { selector: (each) => each.name, maxLength: 4 }),
});

function createTable(db, { name, columns, type, key, generated, rows }, n) {
  const [t, k, g, v] = [name, ...columns].map(id);
  const rowless = key === 'without rowid';
  db.exec(
    `create table ${t} (${k} ${rowless ? 'primary key' : key}, ${g} as (typeof(${v})) ${generated}, ${v} ${type}) ${rowless ? key : ''}`,
  );
  for (const [rowid, cell] of rows) {
    const [expression, parameters] =
      cell?.text === undefined ? ['?', [cell]] : [`cast(x'${cell.text}' as text)`, []];
    const keys = rowless ? [k] : [k, '_rowid_'];
    db.run(
      `replace into ${t} (${keys}, ${v}) values (${keys.map(() => rowid)}, ${expression})`,
      parameters,
    );
  }
  db.exec(`create index i${n} on ${t} (${v}); create view v${n} as select ${g} from ${t};
    create trigger r${n} after insert on ${t} begin delete from ${t}; end`);
}

test('random databases come back identical', () => {
  const builders = fc.sample(database).map(({ encoding, version, tables }) => (db) => {
    db.exec(`pragma encoding = '${encoding}'; begin; pragma user_version = ${version}`);
    for (const [n, each] of tables.entries()) createTable(db, each, n);
    db.exec('commit');
  });
  expectRoundTrips(builders);
});

test('every real comes back with the same bits', () => {
  const powers = Array.from({ length: 2098 }, (_, i) => 2 ** (i - 1074));
  const sample = fc.sample(real, 100 * fc.readConfigureGlobal().numRuns);
  // The dump has a way of its own for those that need no exponent.
  const plain = fc.sample(fc.double({ min: 1e-5, max: 1e16, noNaN: true }), sample.length);
  const tens = Array.from({ length: 22 }, (_, i) => Number(`1e${i - 5}`));
  sample.push(
    ...plain,
    ...tens.flatMap((ten) => [ten, ten * (1 - 2 ** -53), ten * (1 + 2 ** -52)]),
  );
  const reals = [-0, Infinity, -Infinity, Number.MAX_VALUE, 1e23, ...powers, ...sample];
  expectRoundTrips([
    (db) => db.exec('create table t(x)').prepare('insert into t values (?)').runMany(reals),
  ]);
});

test('virtual tables, counters and statistics come back, and work at once', () => {
  const build = (db) =>
    db.exec(`pragma application_id = -5;
      create table child(p references parent); create table parent(id integer primary key autoincrement, body);
      insert into parent(body) values ('red fox'), ('gone'); delete from parent where id = 2;
      insert into child values (1);
      create virtual table "f 5" using fts5(body, content = parent, content_rowid = id);
      insert into "f 5"("f 5") values ('rebuild');
      create virtual table f4 using fts4(body); insert into f4(docid, body) values (9, 'blue fox');
      create virtual table box using rtree(id, a, b); insert into box values (3, 0.1, 0.2);
      create index by_body on parent(body); analyze;
      create view v as select 'a\r\nb' as x;
      create trigger r instead of insert on v begin insert into f4 values (new.x); end`);
  const queries = `select rowid from "f 5"('fox') union all select docid from f4 where f4 match 'fox'
    union all select id from box where a < 1;`;
  expectRoundTrips([build], queries, '1\n9\n3\n');
});

test('values of any size come back, and so does a CR that does not end a comment', () => {
  const sql = `create table t(x -- not\ra column\n);
    create table keyed(k primary key, v) without rowid;
    insert into t select randomblob(value) from generate_series(47, 100000, 33333);
    insert into t select printf('%.*c''', value, 'é') from generate_series(47, 100000, 11111);
    insert into t select (sign.value << shift.value) + step.value
      from generate_series(-1, 1, 2) sign, generate_series(0, 62) shift, generate_series(-1, 1) step;
    insert into keyed select value, iif(value % 700, 'fine', cast(x'ff' as text) || value)
      from generate_series(1, 2000)`;
  expectRoundTrips([(db) => db.exec(sql)]);
});

test('a sqlite_sequence that has outlived its table comes back', () => {
  const sql = `create table gone(id integer primary key autoincrement); drop table gone;
    create table t(x default 'autoincrement')`;
  expectRoundTrips([(db) => db.exec(sql)]);
});

test('a definition that ends in a comment does not swallow the next', () => {
  const definitions = [
    'create table t(x)',
    'create index a on t(x) -- ;',
    'create index b on t(x) /* ;',
  ];
  const db = opened();
  for (const sql of definitions) db.exec(sql);
  const input = `${forklite([db.name, '.dump']).stdout}.indexes`;
  for (const shell of SHELLS) expect(shell([], { input })).toEqual(success('a  b\n'));
});

test.runIf(hasSqlite3)("sqlite3's own dump restores here", () => {
  const file = scratchFile();
  const sql = "create virtual table f using fts5(x); insert into f values ('a fox')";
  expect(forklite([file], { input: sqlite3([':memory:', sql, '.dump']).stdout })).toEqual(
    success(''),
  );
  expect(forklite([file, "select * from f('fox')"])).toEqual(success('a fox\n'));
});

test('a pattern picks tables with what belongs to them, and a transaction stays open', () => {
  const { stdout, stderr } = script([
    'begin; create table a(id integer primary key autoincrement); create index i on a(id);',
    'create table a_b(x); create temp table a(y); insert into main.a values (4);',
    '.dump a',
    'commit;',
  ]);
  expect(stderr).toBe('');
  expect(stdout.split('\n').slice(2, -2)).toEqual([
    'CREATE TABLE a(id integer primary key autoincrement);',
    'INSERT INTO a VALUES(4);',
    "DELETE FROM sqlite_sequence WHERE name='a';",
    "INSERT INTO sqlite_sequence VALUES('a',4);",
    'CREATE INDEX i on a(id);',
  ]);
});

test('a dump shows one moment, whatever is committed meanwhile', async () => {
  const db = opened();
  // The first table is more than a pipe holds, so the shell waits in it.
  db.exec(
    `create table first as select zeroblob(1000) from (${numbers(2000)}); create table second(x)`,
  );
  const { child } = start([db.name, '.dump']);
  await once(child.stdout, 'readable');
  db.exec("insert into second values ('late')");
  const dump = Buffer.concat(await child.stdout.toArray()).toString();
  expect(dump.slice(-33)).toBe('\nCREATE TABLE second(x);\nCOMMIT;\n');
});
