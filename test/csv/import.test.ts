import { readdirSync, statSync } from 'node:fs';
import { importCsv } from 'forklite/csv';
import { expect, test } from 'vitest';
import { csvFile, imported, rowsOf } from '../support/csv';
import { thrownBy } from '../support/observe';
import { column, constructed, opened } from '../support/scratch';

const many = (count) =>
  `n,text\n${Array.from({ length: count }, (_, n) => `${n},${'x'.repeat(100)}\n`).join('')}`;

test('it makes the table, and says how it has read the file', () => {
  const db = constructed();
  expect(importCsv(db, csvFile('Title\n\na;"b""); drop table x"\n1;2\n;\n'), 'odd "name"')).toEqual(
    {
      rows: 1,
      columns: ['a', 'b"); drop table x'],
      created: true,
      delimiter: ';',
      encoding: 'utf-8',
      skippedLines: 2,
      blankRows: 1,
      notices: [],
    },
  );
  expect(rowsOf(db, '"odd ""name"""')).toEqual([['1', '2']]);
});

test('into a table that exists, fields go by name', () => {
  const db = opened().exec(
    "create table t(id integer primary key, a, b text default 'none', twice as (a || a))",
  );
  importCsv(db, csvFile('A,ID\nx,5\n'), 'T');
  expect(thrownBy(() => importCsv(db, csvFile('6,y,z\n'), 't'))).toMatchObject({
    code: 'FORKLITE_CSV',
    line: 1,
    option: 'header',
  });
  importCsv(db, csvFile('6,y,z\n'), 't', { header: false });
  expect(() => importCsv(db, csvFile('a,other\nw,v\n'), 't')).toThrow('has no column "other"');
  importCsv(db, csvFile('a,other\nw,v\n'), 't', { columns: ['a', 'b'] });
  expect(importCsv(db, csvFile(''), 't').rows).toBe(0);
  expect(rowsOf(db)).toEqual([
    [5, 'x', 'none', 'xx'],
    [6, 'y', 'z', 'yy'],
    [7, 'w', 'v', 'ww'],
  ]);
});

test.each([
  [
    'integer',
    ['007', '+4412345', '12345678901234567890', '1e999', '0.12345678901234567890123'],
    ['0', '-7', '1.50', '9223372036854775807', '0.30000000000000004', '1e3', '0x10', 'n/a'],
  ],
  ['real', ['9007199254740993', ' 01'], ['9007199254740992', '.5']],
])('a column of type %s takes only numbers that lose nothing', (type, refused, accepted) => {
  const db = opened().exec(`create table t(x ${type})`);
  for (const text of refused) {
    expect(
      thrownBy(() => importCsv(db, csvFile(`x\n1\n${text}\n`), 't')),
      text,
    ).toMatchObject({ line: 3, option: 'numbers' });
  }
  expect(importCsv(db, csvFile(['x', ...accepted].join('\n')), 't').rows).toBe(accepted.length);
  importCsv(db.exec('delete from t'), csvFile('x\n007'), 't', { numbers: 'convert' });
  expect(rowsOf(db)).toEqual([[7]]);
});

test('a row with too many fields is reported, unless they are empty', () => {
  expect(() => imported('a,b\n1,2,\n1,2,3\n')).toThrow(
    /line 3: the row has 3 fields, and there are 2 columns.*"extraFields"/,
  );
  expect(imported('a,b\n1,2,3\n', { extraFields: 'ignore' })).toEqual([{ a: '1', b: '2' }]);
});

test('NULL and blank rows come only on request', () => {
  expect(imported('a,b\n,""\n,\n')).toEqual([{ a: '', b: '' }]);
  expect(imported('a,b\n,""\n,\n', { nullValue: '', keepBlank: true })).toEqual([
    { a: null, b: '' },
    { a: null, b: null },
  ]);
});

test('a failure at the end undoes every row, and leaves a transaction around it open', () => {
  const db = opened().exec(
    "create table t(n unique, text); begin; insert into t values ('mine', '')",
  );
  expect(thrownBy(() => importCsv(db, csvFile(`${many(30_000)}5,again`), 't'))).toMatchObject({
    code: 'SQLITE_CONSTRAINT_UNIQUE',
    line: 30_002,
  });
  expect(() => importCsv(db, csvFile(`${many(30_000)}"open`), 'fresh')).toThrow('never closed');
  expect([
    db.inTransaction,
    column(db, 'select n from t'),
    column(db, "select name from sqlite_schema where type = 'table'"),
  ]).toEqual([true, ['mine'], ['t']]);
});

test('progress is reported on the way, and throwing from it undoes the import', () => {
  const [db, file, reports] = [opened(), csvFile(many(30_000)), []];
  importCsv(db, file, 't', { onProgress: (progress) => reports.push(progress) });
  const { size } = statSync(file);
  expect([reports.length > 2, reports.at(-1)]).toEqual([
    true,
    { rows: 30_000, bytes: size, totalBytes: size },
  ]);
  expect(() => importCsv(db, file, 't', { onProgress: () => JSON.parse('stop') })).toThrow(
    SyntaxError,
  );
  expect(db.value('select count(*) from t')).toBe(30_000);
});

test.runIf(process.platform === 'linux')('the file is closed however the import ends', () => {
  const [db, file] = [opened({}, ':memory:'), csvFile(many(30_000))];
  const before = readdirSync('/proc/self/fd').length;
  expect(() => importCsv(db, file, 't', { columns: ['one'] })).toThrow('2 fields');
  expect(() => importCsv(db, file, 't', { onProgress: () => void db.close() })).toThrow(
    'importCsv',
  );
  expect(readdirSync('/proc/self/fd').length).toBe(before);
});

test('triggers may call functions that use the connection', () => {
  const db = opened();
  db.function('seen', () => db.value('select count(*) from t'));
  db.exec(
    'create table t(a); create table log(a, n); create trigger x after insert on t begin insert into log values (new.a, seen()); end',
  );
  importCsv(db, csvFile('a\nx\ny\n'), 't');
  expect(rowsOf(db, 'log')).toEqual([
    ['x', 1],
    ['y', 2],
  ]);
});

test('a delimiter at the end of each line needs no column in a table that exists', () => {
  const db = opened().exec('create table t(a, b)');
  importCsv(db, csvFile('a,b,\n1,2,\n'), 't');
  expect(() => importCsv(db, csvFile('a,b,\n1,2,3\n'), 't')).toThrow('line 2: the row has 3');
  for (const _ of [1, 2]) importCsv(db, csvFile('a,\n1,2\n'), 'made');
  expect([rowsOf(db), rowsOf(db, 'made').flat()]).toEqual([[['1', '2']], ['1', '2', '1', '2']]);
});

test.each(['rollback', 'rollback; begin'])('a callback that runs %s fails the import', (sql) => {
  const db = opened().exec('create table t(n, text)');
  const pending = [sql];
  const onProgress = () => void db.exec(pending.pop() ?? '');
  expect(() => importCsv(db, csvFile(many(30_000)), 't', { onProgress })).toThrow(
    'has ended the transaction',
  );
  expect([db.inTransaction, rowsOf(db)]).toEqual([false, []]);
});

test('rows of any length reach a new table in order, also under a low limit or a listener', () => {
  const rows = Array.from({ length: 700 }, (_, n) => [
    `${n}`,
    n % 7 ? 'x'.repeat(n % 300 ? n : 70_000) : null,
  ]);
  const bytes = Buffer.from(
    ['n,text', ...rows.map((row) => row.filter(Boolean).join())].join('\n'),
  );
  const inserts = [];
  const verbose = (sql) => sql.startsWith('INSERT') && inserts.push(sql);
  const [plain, limited, logged] = [{}, {}, { verbose }].map((options) =>
    opened(options, ':memory:'),
  );
  limited.limit('variableNumber', 2);
  for (const db of [plain, limited, logged]) {
    importCsv(db, bytes, 't');
    expect([db.value('select changes()'), rowsOf(db)]).toEqual([1, rows]);
  }
  expect(inserts).toHaveLength(700);
});

test.each([
  'create table t(a, b not null)',
  "create table t(a, b check (b is '1'))",
  'create table t(a, b); create unique index i on t(iif(b, a + 0, 0))',
  "create table t(a, b); create temp trigger x before insert on t when new.b is null begin select raise(abort, 'no'); end",
])('the row that fails is named after: %s', (schema) => {
  const db = opened({}, ':memory:').exec(schema);
  const lines = Array.from({ length: 400 }, (_, n) => (n === 9 ? `${n}` : `${n},1`));
  const bytes = Buffer.from(['a,b', ...lines].join('\n'));
  expect(thrownBy(() => importCsv(db, bytes, 't')).line).toBe(11);
});
