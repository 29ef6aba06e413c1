import fc from 'fast-check';
import { sql } from 'forklite';
import { expect, test } from 'vitest';
import { runProgram } from '../support/programs';
import { numbers, opened } from '../support/scratch';

const name = fc.oneof(
  fc.constantFrom('__proto__', 'constructor', 'toString', '', '0', '1', '$', 'reader', 'a', 'a'),
  fc.constantFrom('"}); throw 1; ({"', '\\', '\n', '\u2028', '`+1+`', '*/'),
  fc.string({ unit: 'binary' }).filter((text) => !text.includes('\0')),
);

test('any column name becomes an own property, and the last duplicate wins', () => {
  const db = opened();
  fc.assert(
    fc.property(fc.array(name, { minLength: 1, maxLength: 6 }), (names) => {
      const columns = names.map((each, i) => `${i} as ${sql.id(each).text}`);
      const statement = db.prepare(`select ${columns.join()} from (${numbers(100)})`);
      const expected = Object.entries(Object.fromEntries(names.map((each, i) => [each, i])));
      // A first row is built by a loop, and a long result by generated code.
      const expanded = () => [statement.expand().get().$, statement.all()[99].$];
      for (const row of [statement.get(), statement.all()[99], ...expanded()]) {
        expect(Object.getPrototypeOf(row)).toBe(Object.prototype);
        expect(Object.entries(row)).toEqual(expected);
      }
    }),
  );
});

test('a table named __proto__ pollutes nothing when expanded', () => {
  const db = opened().exec(`create table __proto__ as select n as polluted from (${numbers(99)})`);
  const statement = db.prepare('select * from __proto__').expand();
  for (const row of [statement.get(), statement.all()[0]]) {
    expect(Object.entries(row)).toEqual([['__proto__', { polluted: 1 }]]);
  }
  expect({}.polluted).toBeUndefined();
});

test.each(['get', 'all', 'iterate'])('%s follows a shape that changes after prepare', (method) => {
  const db = opened().exec('create table t(a); insert into t values (1)');
  const statement = db.prepare('select * from t');
  const first = () => (method === 'get' ? statement.get() : [...statement[method]()][0]);
  expect(first()).toEqual({ a: 1 });
  db.exec("alter table t add column b default 'x'");
  expect(first()).toEqual({ a: 1, b: 'x' });
  opened({}, db.name).exec('alter table t drop column a; alter table t rename b to c');
  expect(first()).toEqual({ c: 'x' });
});

test('pluck passes over other columns of every kind', () => {
  const rest = "1.5, 'é', 'a', x'01', zeroblob(99999), null, 1 << 40, 1 << 60, cast(x'ff' as text)";
  expect(
    opened()
      .prepare(`select n, ${rest} from (${numbers(3)})`)
      .pluck()
      .all(),
  ).toEqual([1, 2, 3]);
});

test('everything works where code cannot be generated', () => {
  const { stdout } = runProgram(
    ({ open }, rows) => {
      const statement = open(':memory:').prepare(`select n, :x as __proto__ from (${rows})`);
      for (let x = 0; x < 100; x++) statement.get({ x });
      console.log(JSON.stringify(statement.all({ x: 1 })[99]));
    },
    [numbers(100)],
    ['--disallow-code-generation-from-strings'],
  );
  expect(stdout).toBe('{"n":100,"__proto__":1}');
});
