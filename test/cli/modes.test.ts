import { describe, expect, test } from 'vitest';
import { numbers } from '../support/scratch';
import { forklite, hasSqlite3, script, sqlite3, success } from './shells';

const lines = (...all) => `${all.join('\n')}\n`;

test.runIf(hasSqlite3)('every mode prints ordinary rows as sqlite3 does', () => {
  const query = `select 'one' as name, 2.5 as name, null as the_rest, 9007199254740993 as big
    union all select 'it''s,"x"', 1.0, 'z', -1;`;
  // Newer versions of sqlite3 align numbers to the right, so the tables get text.
  const words = `select 'one' as name, null as "the rest" union all select 'a longer one', 'z';`;
  const input = lines(
    ...['off', 'on'].flatMap((headers) => [
      `.headers ${headers}`,
      ...['list', 'tabs', 'csv', 'json', 'insert t', 'html', 'quote'].flatMap((mode) => [
        `.mode ${mode}`,
        query,
      ]),
      ...['line', 'column', 'box', 'markdown', 'table'].flatMap((mode) => [`.mode ${mode}`, words]),
      'select 1 where 0;',
      '.nullvalue NULL',
    ]),
    '.width 5 -12 0',
    ...['column', 'box', 'table'].flatMap((mode) => [
      `.mode ${mode}`,
      "select 'a longer one' as \"a long name\", 'right' as b, 'c', 'd' union all select 'x', 'y', 'z', '';",
    ]),
    '.mode html',
    '.nullvalue <i>',
    `select '<script>&amp;"''' as "</TH>", null;`,
    '.mode list',
    '.separator "\\t|" ";\\n"',
    query,
  );
  expect(forklite([], { input })).toEqual(success(sqlite3([], { input }).stdout));
});

test('flags choose the mode, before or after the operands', () => {
  const query = 'select 1 as a, null as b';
  expect(forklite([':memory:', query])).toEqual(success('1|\n'));
  expect(forklite(['-csv', '-header', ':memory:', query])).toEqual(success('a,b\n1,\n'));
  expect(forklite([':memory:', query, '--json'])).toEqual(success('[{"a":1,"b":null}]\n'));
  expect(forklite(['-separator', ':', '--nullvalue=-', '', query])).toEqual(success('1:-\n'));
});

test('integers are exact, and a real always looks like one', () => {
  const query = 'select -9223372036854775808, 1.0, 0.1 + 0.2, 1e15, 1.5e-7, -9e999;';
  expect(script([query, '.mode csv', query]).stdout).toBe(
    '-9223372036854775808|1.0|0.30000000000000004|1.0e+15|1.5e-07|-Inf\n' +
      '-9223372036854775808,1.0,0.30000000000000004,1.0e+15,1.5e-07,-9e999\r\n',
  );
});

test('a pipe gets the bytes of a blob, and text with its NUL and its controls', () => {
  const query = "select x'00ff0a', 'a' || char(0, 27) || 'b', cast(x'41ff' as text);";
  expect(script([query], { encoding: 'latin1' }).stdout).toBe('\0\xff\n|a\0\x1bb|A\xef\xbf\xbd\n');
});

test('json parses, whatever the values and even after an error', () => {
  const { stdout, status } = forklite([
    '-json',
    '',
    `select 'a' || char(0, 10) as """", x'00ff' as b, 9e999 as c
     union all select 1, 2, abs(-9223372036854775807 - 1)`,
  ]);
  expect([JSON.parse(stdout), status]).toEqual([[{ '"': 'a\0\n', b: '\0ÿ', c: Infinity }], 1]);
});

describe('tables', () => {
  test('line up wide characters, accents, emoji, tabs, controls and blobs', () => {
    const values = [
      "'日本語'",
      "'e\u0301'",
      "'👩‍👩‍👧🇯🇵'",
      "'a\tb'",
      'char(27)',
      "x'00ff'",
      "'x\ny'",
    ];
    const query = values.map((value) => `select ${value} as 名`).join(' union all ');
    const { stdout } = forklite(['-box', '', query]);
    expect(stdout.split('\n').filter((line) => line.startsWith('│'))).toEqual([
      '│    名     │',
      '│ 日本語    │',
      '│ e\u0301         │',
      '│ 👩‍👩‍👧🇯🇵      │',
      '│ a       b │',
      '│ \\u001b    │',
      "│ X'00ff'   │",
      '│ x         │',
      '│ y         │',
    ]);
  });

  test('in markdown keep bars and newlines inside their cell', () => {
    expect(forklite(['-markdown', '', "select 'a|b' || char(10) || 'c' as v"]).stdout).toBe(
      lines('|     v     |', '|-----------|', '| a\\|b<br>c |'),
    );
  });

  test('begin a wider box when a later page needs one', () => {
    const query = `select iif(n > 20000, 'wide', 'x') as v from (${numbers(20001)})`;
    const { stdout } = forklite(['-box', '', query]);
    expect(stdout.replaceAll('│ x │\n', '')).toBe(
      lines('┌───┐', '│ v │', '├───┤', '└───┘') +
        lines('┌──────┐', '│  v   │', '├──────┤', '│ wide │', '└──────┘'),
    );
  });
});

test('.width breaks a value between characters, and never a row of markdown', () => {
  const query = "select '日本e\u0301語' as v;";
  expect(script(['.width 3', '.mode column', query, '.mode markdown', query]).stdout).toBe(
    lines('v  ', '---', '日 ', '本e\u0301', '語 ', '|  v  |', '|-----|', '| 日本e\u0301語 |'),
  );
});

describe('csv', () => {
  const query = `select '=1+1' as "@a", -1.5 as b, '+x' as c`;

  test('keeps formulas as text, and says how many', () => {
    expect(forklite(['-csv', '-header', '', query])).toEqual({
      status: 0,
      stdout: "'@a,b,c\n'=1+1,-1.5,'+x\n",
      stderr: expect.stringMatching(/3 cells.*-exact/),
    });
  });

  test('gives the exact text on request', () => {
    expect(forklite(['-exact', '', '.mode csv', query])).toEqual(success('=1+1,-1.5,+x\r\n'));
    expect(forklite(['', '.mode csv --exact', query])).toEqual(success('=1+1,-1.5,+x\r\n'));
  });
});
