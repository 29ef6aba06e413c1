import fc from 'fast-check';
import { complete, quoteIdentifier, quoteLiteral, sql } from 'forklite';
import { describe, expect, test } from 'vitest';
import { fixture } from '../support/programs';
import { column, opened } from '../support/scratch';

describe('runScript', () => {
  test('gives each statement its parameters, and reports on each', () => {
    const script = `create table t(x); -- one; two?
      create trigger r after insert on t begin select case 1 when 1 then ';?' end; end;;
      insert into t values (?), (:name); /* ; */ update t set x = x || ? returning x;
      select count(*) as "n;" from t where x != :name`;
    const results = opened().runScript(script, 1, ['!'], { name: 'a' });
    expect(results.map(({ rows, changes }) => [rows, changes])).toEqual([
      [[], 0],
      [[], 0],
      [[], 2],
      [[{ x: '1!' }, { x: 'a!' }], 2],
      [[{ 'n;': 2 }], 0],
    ]);
    expect(results[2]).toMatchObject({
      sql: 'insert into t values (?), (:name);',
      lastInsertRowid: 2,
    });
  });

  test('takes the sql tag', () => {
    const results = opened().runScript(sql`select ${1} as a; select ${'?;'} as b`);
    expect(results.flatMap(({ rows }) => rows)).toEqual([{ a: 1 }, { b: '?;' }]);
  });

  test.each([[[1]], [[1, 2, 3]]])('runs nothing if %j is the wrong number of values', (values) => {
    const db = opened();
    expect(() => db.runScript('create table t(x); select ?; select ?', values)).toThrow(
      'the script has 2',
    );
    expect(column(db, 'select name from sqlite_schema')).toEqual([]);
  });
});

test('exec refuses parameters, which it would leave NULL', () => {
  const db = opened();
  expect(() => db.exec('select ?', 1)).toThrow('takes no parameters');
  expect(() => db.exec(sql`select ${1}`)).toThrow('takes no parameters');
  expect(() => db.all`select 1`).toThrow('not a template tag');
});

test('statements are prepared one by one, so each may need the one before', () => {
  const db = opened();
  const run = () => {
    for (const statement of db.statements(
      '\ufeffcreate table t(x); insert into t values (1); oops; drop table t',
    ))
      statement.run();
  };
  expect(run).toThrow('near "oops"');
  expect(column(db, 'select x from t')).toEqual([1]);
});

test("complete agrees with SQLite's own", () => {
  const db = opened().loadExtension(fixture('extension'), 'complete_init');
  const token = fc.constantFrom(
    ';',
    ';',
    ' ',
    '\n',
    'x',
    'é',
    'end ',
    '; END',
    'create ',
    'temp ',
    'trigger ',
    'create trigger ',
    'explain create trigger ',
    "'",
    '"',
    '`',
    '[',
    ']',
    '--',
    '/*',
    '*/',
    '/',
    '-',
  );
  fc.assert(
    fc.property(fc.array(token), fc.constantFrom('', ';'), (tokens, last) => {
      const text = tokens.join('') + last;
      // To us the end of the text also ends a comment's line.
      expect(complete(text)).toBe(db.value('select is_complete(?)', `${text}\n`) === 1);
    }),
    { numRuns: 5000 },
  );
});

describe('quoting', () => {
  const text = fc.string({ unit: 'binary' }).filter((each) => !each.includes('\0'));

  test('a literal reads back as the value would, bound', () => {
    const db = opened();
    const value = fc.oneof(
      text,
      fc.double(),
      fc.integer(),
      fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
      fc.uint8Array(),
      fc.boolean(),
      fc.constant(null),
    );
    fc.assert(
      fc.property(value, (each) => {
        const read = (expression, ...args) =>
          db.prepare(`select v, typeof(v) from (select ${expression} as v)`).get(...args);
        expect(read(quoteLiteral(each))).toEqual(read('?', each));
      }),
      { numRuns: 2000 },
    );
  });

  test('an identifier names exactly that', () => {
    const db = opened();
    fc.assert(
      fc.property(text, (name) => {
        expect(db.prepare(`select 1 as ${quoteIdentifier(name)}`).columns()[0].name).toBe(name);
      }),
    );
  });

  test('a negative number cannot open a comment, and what has no literal is refused', () => {
    const db = opened().exec(sql`create table t(x default ${sql.literal("it's")})`);
    expect(db.value('insert into t default values returning x')).toBe("it's");
    expect(db.value(`select 1-${quoteLiteral(-1)} + 1`)).toBe(3);
    for (const value of ['\0', '\ud800', 2n ** 63n, {}, [1]])
      expect(() => quoteLiteral(value)).toThrow();
  });
});
