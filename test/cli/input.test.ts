import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { directoryWith, forklite, script, success } from './shells';

test('a statement ends at the semicolon that counts, however it is laid out', () => {
  const input = [
    '\ufeff# a remark',
    "/* it's;",
    '.quit */ create table t(x); -- "',
    'create trigger r after insert on t begin',
    '  select 1;',
    'end;\r',
    "insert into t values ('a;",
    '.quit',
    "# b');  select x from t; select 2 as [;",
    '];',
    '.print between',
    'select ?, :a, ?5',
  ];
  expect(script(input)).toEqual(success('a;\n.quit\n# b\n2\nbetween\n||\n'));
});

test('a statement of very many lines with semicolons is read in one pass', () => {
  const input = ["select length('", ...Array(100_000).fill('a;'), "');"];
  expect(script(input)).toEqual(success('300001\n'));
});

describe('an error', () => {
  const input = ['select 1;', '-- select nope', 'select 2; select', "  '日', nope;", 'select 3;'];

  test('names its line and place, and the script goes on to fail at the end', () => {
    expect(script(input)).toEqual({
      status: 1,
      stdout: '1\n2\n3\n',
      stderr: "Error at line 4: no such column: nope\n    '日', nope;\n          ^\n",
    });
  });

  test('ends the script under -bail, and ends the arguments always', () => {
    expect(forklite(['-bail'], { input: input.join('\n') })).toMatchObject({
      status: 1,
      stdout: '1\n2\n',
    });
    expect(forklite(['', 'select 1', '.nope', 'select 2'])).toEqual({
      status: 1,
      stdout: '1\n',
      stderr: expect.stringContaining('SQL argument 2: unknown command .nope'),
    });
  });

  test('says when it has cost the transaction', () => {
    const { stderr } = script([
      'create table t(x unique); begin;',
      'insert into t values (1);',
      'insert or rollback into t values (1);',
    ]);
    expect(stderr).toMatch(/^Error at line 3: UNIQUE.*\n.*rolled the whole transaction back/);
  });

  test('refuses input that is not UTF-8, rather than storing something else', () => {
    const input = Buffer.from("select 'a\n\xe9';\nselect '\0';\nselect 2;\nselect 'open", 'latin1');
    expect(forklite([], { input })).toEqual({
      status: 1,
      stdout: '2\n',
      stderr: expect.stringMatching(/line 2: .*UTF-8.*line 3: .*NUL.*line 5: unrecognized/s),
    });
  });

  test.each([
    [['-nope'], /unknown option -nope/],
    [['-separator'], /-separator needs a value/],
    [['-readonly', 'absent.db', 'select 1'], /cannot open "absent.db"/],
    [['-functions', 'absent.js'], /cannot load functions from "absent.js"/],
  ])('in the arguments %j is one line', (args, message) => {
    const cwd = directoryWith();
    const { status, stderr } = forklite(args, { cwd });
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^Error: .*\n$/)]);
    expect(stderr).toMatch(message);
    expect(existsSync(join(cwd, 'absent.db'))).toBe(false);
  });
});

describe('a script as people save it', () => {
  const text = "-- it's\rselect hex('é\r'), -- one\r  1;\r.print two\r\rselect\r  nope;\r";
  const utf16 = (content) => Buffer.from(content, 'utf16le');

  test('runs the same from standard input, -init, .read and an argument', () => {
    const cwd = directoryWith({
      'le.sql': utf16(`\ufeff${text}`),
      'be.sql': utf16(`\ufeff${text}`).swap16(),
      'mixed.sql': text.replace('\r', '\n').replace('two\r', 'two\r\n'),
    });
    const input = utf16(`\ufeff.read be.sql\r\n.read mixed.sql\r\n${text}`);
    const preamble = "-- c\rselect hex('\r\n\r');\r\n.print three";
    const { stdout, stderr } = forklite(['-init', 'le.sql', '-cmd', preamble], { cwd, input });
    const once = 'C3A90D|1\ntwo\n';
    expect(stdout).toBe(`${once}0D0A0D\nthree\n${once.repeat(3)}`);
    expect(stderr.match(/line.*(?=: no such)/g)).toEqual([
      'line 8 of le.sql',
      'line 8 of be.sql',
      'line 8 of mixed.sql',
      'line 10',
    ]);
  });

  test('is refused by name if it is UTF-16 without a mark', () => {
    const cwd = directoryWith({ 'a.sql': utf16(text) });
    expect(forklite(['-init', 'a.sql', '', 'select 1'], { cwd })).toEqual({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/^Error: Cannot read "a.sql".*UTF-16 without.*\n$/),
    });
  });
});

test('the settings of -init give way to the other options', () => {
  const cwd = directoryWith({ rc: '.mode box\n.headers on\n.nullvalue -' });
  expect(forklite(['-csv', '-init', 'rc', '', 'select 1 as a, null as b'], { cwd })).toEqual(
    success('a,b\n1,-\n'),
  );
});

describe('.read', () => {
  test('nests, and an error names the innermost file', () => {
    const cwd = directoryWith({
      'a b.sql': 'select 1;\n.read c.sql\nselect 3',
      'c.sql': '\nnope;',
    });
    expect(script([".read 'a b.sql'", '.read absent', '.read .'], { cwd })).toEqual({
      status: 1,
      stdout: '1\n3\n',
      stderr: expect.stringMatching(
        /line 2 of c.sql: near "nope".*line 2: cannot open "absent".*line 3: cannot read "\."/s,
      ),
    });
  });

  test('stops a file that reads itself, with one error', () => {
    const cwd = directoryWith({ 'a.sql': '.read a.sql\n.read a.sql' });
    const { status, stderr } = script(['.read a.sql'], { cwd });
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^Error: .*25 deep.*\n$/)]);
  });

  test('passes .quit on, with its status', () => {
    const cwd = directoryWith({ 'a.sql': '.quit 7' });
    expect(script(['.read a.sql', 'select 1;'], { cwd })).toEqual({
      status: 7,
      stdout: '',
      stderr: '',
    });
  });
});
