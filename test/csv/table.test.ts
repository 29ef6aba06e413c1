import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { csvFile, rowsOf, withCsv } from '../support/csv';
import { opened, scratchDirectory, scratchFile } from '../support/scratch';

const table = (args) => withCsv().exec(`create virtual table t using csv(${args})`);

test.each([
  [
    "data='1,2\n3\n4,5,6'",
    [
      { c0: '1', c1: '2' },
      { c0: '3', c1: null },
      { c0: '4', c1: '5' },
    ],
  ],
  ["data='1,2', columns=3", [{ c0: '1', c1: '2', c2: null }]],
  ["data = 'it''s,b\n1,2' , header = YES, columns=1", [{ "it's": '1' }]],
  ["data='a\n1', header=off", [{ c0: 'a' }, { c0: '1' }]],
  [
    "data='a,b\n1,2', header, schema='create table x(n int, m, extra)'",
    [{ n: '1', m: '2', extra: null }],
  ],
  ["data='skipped\n1|2', skip=1, delimiter='|'", [{ c0: '1', c1: '2' }]],
  ['data=\'"x"" text); --"\n1\', header', [{ 'x" text); --': '1' }]],
])('csv(%j)', (args, rows) => {
  expect(table(args).all('select * from t')).toEqual(rows);
});

test.each([
  ['', 'either filename= or data='],
  ["data='1', filename='x'", 'either filename= or data='],
  ["data='1', colums=2", 'there is no argument colums'],
  ["data='1', columns=0", "columns cannot be '0'"],
  ["data='1', header, header", 'given twice'],
  ["data='1', schema='drop table t'", 'cannot be declared'],
  ["filename='no such file'", 'no such file: cannot be read (No such file'],
])('csv(%s) is refused', (args, message) => {
  expect(() => table(args)).toThrow(message);
});

test('only a regular file is read', () => {
  expect(() => table(`filename='${scratchDirectory()}'`)).toThrow('is not a regular file');
});

test('cursors are independent, and rows are numbered', () => {
  const db = table("data='h\na\nb', header");
  expect(rowsOf(db, '(select x.rowid, x.h, y.h from t x, t y order by 1, 3)')).toEqual([
    [1, 'a', 'a'],
    [1, 'a', 'b'],
    [2, 'b', 'a'],
    [2, 'b', 'b'],
  ]);
  expect(() => db.exec('delete from t')).toThrow('may not be modified');
});

test('it exists only after enableCsv, and again after reopen', () => {
  const create = "create virtual table temp.t using csv(data='1')";
  expect(() => opened().exec(create)).toThrow('no such module: csv');
  expect(rowsOf(withCsv(scratchFile()).close().reopen().exec(create))).toEqual([['1']]);
});

test("a database's views and triggers cannot read a file", () => {
  const file = scratchFile();
  withCsv(file).exec(`create virtual table t using csv(filename='${csvFile('secret')}');
    create view v as select * from t;
    create table log(x);
    create trigger leak after insert on log when new.x is null begin insert into log select c0 from t; end`);
  const db = withCsv(file);
  expect(() => rowsOf(db, 'v')).toThrow('unsafe use of virtual table');
  expect(() => db.exec('insert into log values (null)')).toThrow('unsafe use of virtual table');
  expect(rowsOf(db)).toEqual([['secret']]);
});

test('a table whose file has gone says so, and can be dropped', () => {
  const [file, source] = [scratchFile(), csvFile('1')];
  withCsv(file).exec(`create virtual table t using csv(filename='${source}')`);
  rmSync(source);
  const db = withCsv(file);
  expect(() => rowsOf(db)).toThrow('cannot be read');
  expect(rowsOf(db.exec('drop table t'), 'sqlite_schema')).toEqual([]);
});

test('data= may begin with the byte-order mark of the file that it was read from', () => {
  const db = withCsv().exec(`create virtual table t using csv(data='\ufeff"a",b\n1,2', header)`);
  expect(db.all('select * from t')).toEqual([{ a: '1', b: '2' }]);
});
