import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { open, quoteLiteral } from 'forklite';
import { describe, expect, test } from 'vitest';
import { directoryWith, forklite, hasSqlite3, script, sqlite3, success } from './shells';

test.runIf(hasSqlite3)('readfile, writefile and REGEXP answer as in sqlite3', () => {
  const patterns =
    String.raw`b ^a.c$ a.b ^$ \bab\b ^\w+\s\d{2,3}$ ^(ab|c)*$ [^a-c] []x] ^a{,2}$ \u00e9
    \x41 ^\D\W?\S a\.c ^.$ (^a|c$) 1\.0`.split(/\s+/);
  const texts = ['', 'abc', 'a\nb', 'x ab-', 'é', '😀', 'ab 12', 'aa', ']', 'a.c'];
  const input = `select writefile('a', x'00ff'), writefile('d/e/f', 'é'), writefile('a2', null),
      writefile('n', 1.0), writefile(null, 1);
    select quote(readfile(column1)) from (values ('a'), ('d/e/f'), ('n'), ('absent'), (null));
    select length(readfile('a2')), null regexp 'a', 'a' regexp null, 'a' not regexp 'b';
    select p.column1, group_concat(t.column1 regexp p.column1, '')
      from (values ${patterns.map((each) => `(${quoteLiteral(each)})`)}) p,
        (values ${texts.map((each) => `(${quoteLiteral(each)})`)}, (1.0), (x'41')) t group by 1;`;
  const cwd = directoryWith();
  expect(forklite([], { input, cwd })).toEqual(
    success(sqlite3([], { input, cwd: directoryWith() }).stdout),
  );
  expect(readFileSync(join(cwd, 'd/e/f'), 'utf8')).toBe('é');
});

describe('the file functions', () => {
  test('are out of reach for every part of a schema', () => {
    const call = "writefile('written', readfile('secret'))";
    const cases = [
      [`create view t as select ${call}`, 'select * from t'],
      ["create view t as select readfile('secret')", 'select * from t'],
      [
        `create table t(x); create trigger r after insert on t begin select ${call}; end`,
        'insert into t values (1)',
      ],
      [`create table t(x check (${call}))`, 'insert into t values (1)'],
      [`create table t(x default (${call}))`, 'insert into t default values'],
      [`create table t(x, y as (${call})); insert into t values (1)`, 'select * from t'],
      [`create table t(x); create index i on t(x + ${call})`, 'insert into t values (1)'],
      [`create table t(x); create index i on t(x) where ${call}`, 'insert into t values (1)'],
      [
        "create virtual table t using fts4(x, compress=trim, uncompress=readfile); insert into t values ('secret')",
        'select * from t',
      ],
    ];
    const cwd = directoryWith({ secret: 'hidden' });
    const input = cases.flatMap(([schema, use], i) => {
      using db = open(join(cwd, `${i}.db`), { wal: false });
      for (const name of ['readfile', 'writefile']) {
        db.function(name, { deterministic: true, varargs: true }, () => 1);
      }
      db.exec(`pragma synchronous = off; ${schema}`);
      return [`.open ${i}.db`, `${use};`, '.open', `.restore ${i}.db`, `${use};`];
    });
    const { stdout, stderr } = script(input, { cwd });
    expect([stdout, existsSync(join(cwd, 'written'))]).toEqual(['', false]);
    expect(stderr.match(/^Error.*(unsafe use|SQL logic error)/gm)).toHaveLength(2 * cases.length);
  });

  test('report a failure, and spare the open databases', () => {
    const cwd = directoryWith();
    const input = [
      ".open a.db\ncreate table t(x); select writefile('./a.db', '');",
      "attach 'b.db' as b; select writefile('b.db', 'x');",
      "select writefile('.', 'x');",
      "select readfile('.');",
      "select writefile('link', 'a.db', 0xa1ff);",
      'select readfile();',
      "select writefile('private', 'x', 0x8180), count(*) from t;",
    ];
    expect(script(input, { cwd })).toEqual({
      status: 1,
      stdout: '1|0\n',
      stderr: expect.stringMatching(
        /a.db": it belongs.*b.db": it belongs.*write to "\.".*read "\.".*ordinary file.*number of arg/s,
      ),
    });
    if (process.platform !== 'win32')
      expect(statSync(join(cwd, 'private')).mode & 0o777).toBe(0o600);
  });
});

describe('REGEXP', () => {
  test('agrees with JavaScript on random patterns, and never backtracks', () => {
    const { pattern } = fc.letrec((tie) => ({
      atom: fc.oneof(
        { maxDepth: 2 },
        fc.constantFrom('a', 'b', '.', '[ab]', '[^a]', '[a-c\\d]', '\\w', '\\W', '😀'),
        tie('pattern').map((inner) => `(${inner})`),
      ),
      term: fc.oneof(
        fc.tuple(tie('atom'), fc.constantFrom('', '', '*', '+', '?', '+?', '{2}', '{1,}', '{0,2}')),
        fc.tuple(fc.constantFrom('^', '$', '\\b')),
      ),
      pattern: fc
        .array(fc.array(tie('term'), { maxLength: 3 }), { minLength: 1, maxLength: 2 })
        .map((choices) => choices.map((terms) => terms.flat().join('')).join('|')),
    }));
    const text = fc.string({ unit: fc.constantFrom(...'aab1 😀'), maxLength: 5 });
    const whole = fc.oneof(
      pattern,
      pattern.map((each) => `^(${each})$`),
    );
    const pairs = fc.sample(fc.tuple(text, whole), 10 * fc.readConfigureGlobal().numRuns);
    const input = pairs.map(([a, b]) => `select '${a}' regexp '${b}';`);
    const answers = pairs.map(([a, b]) => `${Number(new RegExp(b, 'su').test(a))}\n`);
    const hard = "select printf('%.*c!', 10000, 'a') regexp '^(a+)+$';";
    expect(script([...input, hard])).toEqual(success(`${answers.join('')}0\n`));
  });

  test('says what is wrong with a pattern', () => {
    const mistakes = [
      ['(a', '( is not closed'],
      ['a)', ') closes nothing'],
      ['[a', '[ is not closed'],
      ['[z-a]', 'range'],
      ['*a', '* repeats nothing'],
      ['a{3,2}', 'backwards'],
      ['a\\', 'backslash'],
      ['(a)\\1', '\\1 is not supported'],
      ['(?=a)', 'look-around'],
      ['[[:alpha:]]', '[:alpha:] are not'],
      ['(a{999}){999}', 'too large'],
      ['('.repeat(50_000), 'too deeply'],
    ];
    const { stderr } = script(mistakes.map(([pattern]) => `select 'a' regexp '${pattern}';`));
    expect(stderr.trimEnd().split('\n')).toEqual(
      mistakes.map(([, cause]) => expect.stringContaining(cause)),
    );
  });

  test("gives way to a user's own, which may query", () => {
    const cwd = directoryWith({
      'f.cjs':
        "module.exports = (db) => db.function('regexp', { varargs: true }, () => db.value('select 7'));",
    });
    expect(forklite(['--functions', 'f.cjs', '', "select 'a' regexp 'b'"], { cwd })).toEqual(
      success('7\n'),
    );
  });
});
