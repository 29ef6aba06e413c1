import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { getLoadablePath } from 'sqlite-vec';
import { describe, expect, test } from 'vitest';
import { testWith } from '../support/platform';
import { directoryWith, forklite, hasSqlite3, script, sqlite3, success } from './shells';

test.runIf(hasSqlite3)('the schema and its plans are listed as sqlite3 lists them', () => {
  const input = [
    ...Array.from({ length: 12 }, (_, i) => `create table a_long_name_${i}(x unique, y);`),
    'create index by_y on a_long_name_1(y);',
    '.databases',
    '.schema',
    '.schema %_1',
    "attach ':memory:' as other; create table other.t(x); create view v as select 1;",
    '.tables',
    '.tab %1_',
    '.indexes a_long_name_1',
    'explain query plan select x from a_long_name_1 where y = (select max(x) from t);',
    '.eqp on',
    'select count(*) from t;',
    '.eqp off',
    '.indices a_long_name_1',
  ].join('\n');
  expect(forklite([], { input })).toEqual(success(sqlite3([], { input }).stdout));
});

test.runIf(hasSqlite3)('the settings and parameters work as in sqlite3', () => {
  const input = `create table t(id integer primary key autoincrement, x); create index i on t(x);
    create view v as select * from t; create trigger r after delete on t begin select 1; end;
    .fullschema
    .changes on
    insert into t(x) values (1), (1), (2);
    select 1; delete from t where id = 3;
    .changes off
    analyze; drop table if exists sqlite_stat4;
    .fullschema
    .timeout 250
    pragma busy_timeout;
    .dbconfig dqs_dml on
    select "text";
    .parameter list
    .parameter set :a 5
    .parameter set @a "'five'"
    .param set $longer "it's; select 1"
    .parameter set ?1 1+1
    .parameter set ?6 4.0
    .parameter set :whole 2.0
    .parameter set :blob x'41'
    .parameter set :big 9007199254740993
    insert into temp.sqlite_parameters values (':sql', 'by hand');
    .parameter list
    .headers on
    select ?, :a, @a, $longer, 1 / :whole, 1 / ?, ':whole', :blob, :big, :sql, :unset;
    .parameter unset :a
    select :a, @a;
    .parameter clear
    select @a;`.replaceAll(/^ +/gm, '');
  expect(forklite([], { input })).toEqual(success(sqlite3([], { input }).stdout));
});

test('a short form keeps its meaning beside a longer list of commands', () => {
  const cwd = directoryWith({ 'a.sql': 'create table t(x); create index i on t(x);' });
  const input = ['.re a.sql', '.ind', '.p hello', '.time off', '.mode tab', '.mode'];
  expect(script(input, { cwd })).toEqual(success('i\nhello\ncurrent output mode: tabs\n'));
});

test('.help describes each command, and a mistake gets its usage', () => {
  const { stdout, stderr } = script([
    '.help',
    '.headers maybe',
    '.mode nope',
    '.t',
    '.read',
    '.print "a',
    '.width 5 wide',
    '.parameter set name 1',
    'select "text";',
  ]);
  expect(stdout).toMatch(/^\.backup .*^\.timer on\|off +Show/ms);
  expect(stderr).toMatch(
    /"maybe"\nUsage: .headers on\|off.*"nope" is not.*.tables or .timer.*missing.*not closed/s,
  );
  expect(stderr).toMatch(/width from.*"wide".*named like :a.*"text".*\.dbconfig dqs_dml on\n$/s);
});

test('.output and .once send results to files, and .timer stays out of them', () => {
  const cwd = directoryWith({ 'two.sql': 'select 4;\nselect 5;' });
  const { stdout } = script(
    [
      ...['.once a', 'select 1;', 'select 2;'],
      ...['.once c', '.read two.sql'],
      ...['.output b', '.timer on', 'select 3;', '.timer off;', '.output', 'select 6;'],
    ],
    { cwd },
  );
  expect(stdout).toMatch(/^2\nRun Time: real [\d.]+ user [\d.]+ sys [\d.]+\n6\n$/);
  const contents = ['a', 'b', 'c'].map((name) => readFileSync(join(cwd, name), 'utf8'));
  expect(contents).toEqual(['1\n', '3\n', '4\n5\n']);
});

test('.output refuses the open database, and a program', () => {
  const input = 'create table t(x);\n.output ./a.db\n.once |less\n.tables';
  expect(forklite(['a.db'], { input, cwd: directoryWith() })).toEqual({
    status: 1,
    stdout: 't\n',
    stderr: expect.stringMatching(/belongs to an open database.*runs no programs/s),
  });
});

test.runIf(existsSync('/dev/full'))('a full disk is an error', () => {
  const { status, stderr } = script(['.once /dev/full', 'select 1;']);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/cannot write.*no space left/)]);
});

test('.backup copies, and .open changes the database unless it fails', () => {
  const input = [
    'create table t(x); insert into t values (1);',
    '.backup copy.db',
    '.open --readonly copy.db',
    '.open absent/a.db',
    'select x from t; pragma journal_mode; pragma foreign_keys;',
    'delete from t;',
  ];
  expect(script(input, { cwd: directoryWith() })).toEqual({
    status: 1,
    stdout: '1\ndelete\n0\n',
    stderr: expect.stringMatching(/line 4: cannot open.*line 6: .*readonly/s),
  });
});

testWith('sqlite-vec')('.load loads an extension', () => {
  expect(script([`.load '${getLoadablePath()}'`, "select vec_length('[1,2]');"])).toEqual(
    success('2\n'),
  );
});

describe('.import', () => {
  const files = {
    'a.csv': 'id;name\r\n007;"x\ny"\r\n',
    'bare.csv': '1,2\n3,4\n',
    'bad.csv': 'a,b\n1,2\n3,4,5\n',
  };

  test('makes the table from the header, or adds to one', () => {
    const input = ['.import a.csv t', '.import a.csv t', '.mode json', 'select * from t;'];
    const row = { id: '007', name: 'x\ny' };
    expect(JSON.parse(script(input, { cwd: directoryWith(files) }).stdout)).toEqual([row, row]);
  });

  test('takes a first row that names no column for data, unless it is skipped', () => {
    const input = [
      'create table t(a, b);',
      '.import bare.csv t',
      '.import --csv --skip 1 bare.csv t',
      'select * from t;',
    ];
    expect(script(input, { cwd: directoryWith(files) })).toEqual(success('1|2\n3|4\n3|4\n'));
  });

  test('follows .separator', () => {
    const cwd = directoryWith({ bars: 'a|b\n1,5|2\n' });
    const input = ['.separator |', '.import bars t', 'select b from t;'];
    expect(script(input, { cwd })).toEqual(success('2\n'));
  });

  test('imports nothing of a bad file, and names the flag that settles it', () => {
    const input = [
      '.mode csv',
      '.import bad.csv t',
      '.tables',
      '.import --ignore-extra bad.csv u',
      '.tables',
    ];
    expect(script(input, { cwd: directoryWith(files) })).toEqual({
      status: 1,
      stdout: 'u\n',
      stderr: expect.stringMatching(/bad.csv, line 3: .*Use --ignore-extra\n$/),
    });
  });
});

describe('--functions', () => {
  test('defines the exports of an ES module, again after .open', () => {
    const cwd = directoryWith({
      'f.mjs': `export const twice = (n) => { console.log('called'); return 2 * n; };
        twice.options = { deterministic: true };
        export class product { n = 1; step(n) { this.n *= n; } result() { return this.n; } }
        export default (db) => db.collation('backwards', (a, b) => b.localeCompare(a));
        setInterval(() => {}, 1000);`,
    });
    const query = `create table t(x); create index i on t(twice(x));
      select twice(2), product(value), 'a' > 'b' collate backwards from generate_series(1, 4)`;
    expect(forklite(['--functions', 'f.mjs', '', '.open', query], { cwd })).toEqual(
      success('called\n4|24|1\n'),
    );
  });

  test('takes CommonJS, and reports what a function throws', () => {
    const cwd = directoryWith({
      'f.cjs': "module.exports = { fail: () => { throw 'no luck'; } };",
    });
    expect(forklite(['--functions', 'f.cjs', '', 'select fail()'], { cwd })).toEqual({
      status: 1,
      stdout: '',
      stderr: 'Error: no luck\n',
    });
  });
});

test('a database reads other files only with -csv-tables', () => {
  const cwd = directoryWith({ 'private.txt': 'secret' });
  const create = "create virtual table t using csv(filename = 'private.txt')";
  const read = ['app.db', 'select * from t'];
  expect(forklite(['-csv-tables', 'app.db', create], { cwd })).toEqual(success(''));
  expect(forklite(read, { cwd }).stderr).toContain('no such module: csv');
  expect(forklite(['-csv-tables', ...read], { cwd })).toEqual(success('secret\n'));
});

test('.migrate runs each file once, and names the line that fails', () => {
  const cwd = directoryWith({ '1.sql': 'create table t(x)' });
  expect(
    forklite(['app.db', '.migrate .', '.migrate .', '.m csv', 'select count(*), 1 from t'], {
      cwd,
    }),
  ).toEqual(success('Applied 1\nThe database is up to date.\n0,1\r\n'));
  const broken = directoryWith({ '1.sql': '\nselect missing' });
  expect(forklite(['', '.migrate .'], { cwd: broken })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('"1.sql" failed at line 2'),
  });
});

test('.migrate checks foreign keys, although the shell has them off', () => {
  const orphan =
    'create table a(id primary key); create table b(id references a); insert into b values (1)';
  const cwd = directoryWith({ '1.sql': orphan });
  expect(script(['.migrate .', 'pragma foreign_keys;'], { cwd })).toMatchObject({
    stdout: '0\n',
    stderr: expect.stringContaining('would have no parent'),
  });
});
