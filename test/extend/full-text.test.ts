import fc from 'fast-check';
import { matchQuery } from 'forklite';
import { describe, expect, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { pooled } from '../support/pools';
import { column, opened } from '../support/scratch';

function* words(text) {
  for (const { 0: word, index } of text.matchAll(/[^ ]+/g))
    yield { text: word.toLowerCase(), start: index, end: index + word.length };
}

const found = (db, query) =>
  column(db, 'select rowid from t where t match ? order by rowid', query);
const check = (db) => db.exec("insert into t(t) values ('integrity-check')");

function indexed(texts, options = '', db = opened({}, ':memory:').tokenizer('words', words)) {
  db.exec(`create virtual table t using fts5(body${options && `, ${options}`})`);
  db.prepare('insert into t(body) values (?)').runMany(texts);
  return db;
}

describe("SQLite's own", () => {
  test('prefix indexes, bm25, snippet and highlight', () => {
    const db = indexed(['a fork in the long road', 'fork fork', 'spoon'], "prefix = '2 3'");
    expect(
      db
        .prepare(
          "select rowid, highlight(t, 0, '[', ']'), snippet(t, 0, '[', ']', '…', 2) from t('fo*') order by bm25(t)",
        )
        .raw()
        .all(),
    ).toEqual([
      [2, '[fork] [fork]', '[fork] [fork]'],
      [1, 'a [fork] in the long road', 'a [fork]…'],
    ]);
  });

  test('external content, and a contentless table that can delete', () => {
    const db = opened().exec(`create table notes(body); insert into notes values ('one'), ('two');
      create virtual table t using fts5(body, content = notes); insert into t(t) values ('rebuild')`);
    expect(column(db, "select body from t('two')")).toEqual(['two']);
    const bare = indexed(['one', 'one two'], "content = '', contentless_delete = 1").exec(
      'delete from t where rowid = 1',
    );
    expect(found(bare, 'one')).toEqual([2]);
  });

  test.each([0, 1])('with secure-delete = %i a deleted word stays in the index, or not', (on) => {
    const db = indexed(['zzsecret', 'other']).exec(
      `insert into t(t, rank) values ('secure-delete', ${on}); delete from t where rowid = 1`,
    );
    expect(
      db.value("select count(*) from t_data where instr(block, cast('zzsecret' as blob))") > 0,
    ).toBe(!on);
  });

  test.each(["(t, rank) values ('merge', -100)", "(t) values ('optimize')"])(
    '%s joins segments',
    (command) => {
      const db = indexed([]);
      for (const text of ['a', 'b', 'a']) db.run('insert into t values (?)', text);
      const segments = () => db.value('select count(distinct segid) from t_idx');
      expect([
        segments(),
        db.exec(`insert into t${command}`) && segments(),
        found(db, 'a'),
      ]).toEqual([3, 1, [1, 3]]);
    },
  );

  test.each(['fts3', 'fts4'])('an %s table survives VACUUM', (module) => {
    const db = opened().exec(
      `create virtual table t using ${module}(body); insert into t values ('a'), ('b'), ('c'); delete from t where rowid = 1; vacuum`,
    );
    expect(found(check(db.close().reopen()), 'c')).toEqual([3]);
  });

  test.each(['fts1', 'fts2'])('an %s table says how to move on, and that works', (module) => {
    const db = opened()
      .unsafeMode()
      .exec(`create table old_content(c0body); insert into old_content values ('kept'); pragma writable_schema = on;
      insert into sqlite_schema values ('table', 'old', 'old', 0, 'CREATE VIRTUAL TABLE old USING ${module}(body)'); pragma writable_schema = reset`);
    expect(() => db.all('select * from old')).toThrow(/no such module: fts\d.*_content.*FTS5/);
    db.exec(`create virtual table t using fts5(body); insert into t(rowid, body) select rowid, c0body from old_content;
      pragma writable_schema = on; delete from sqlite_schema where name = 'old'; pragma writable_schema = reset; drop table old_content; vacuum`);
    expect(found(db, 'kept')).toEqual([1]);
  });
});

describe('a tokenizer', () => {
  test('highlights the right bytes of any text, malformed too', () => {
    const db = indexed([], 'tokenize = words');
    const word = fc.oneof(
      fc.string({ unit: 'binary' }).map((text) => Buffer.from(text)),
      fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    );
    fc.assert(
      fc.property(word, word, (...pair) => {
        const [before, after] = pair.map((bytes) => bytes.filter((byte) => byte > 32));
        const around = (middle) => Buffer.concat([before, Buffer.from(` ${middle} `), after]);
        db.exec('delete from t').run('insert into t values (cast(? as text))', around('Ünï😀'));
        expect(db.value("select cast(highlight(t, 0, '[', ']') as blob) from t('ünï😀')")).toEqual(
          around('[Ünï😀]'),
        );
      }),
    );
  });

  test('is told why it is called, and can give synonyms', () => {
    const calls = [];
    const db = opened().tokenizer('mine', (text, context) => {
      calls.push([text, context.purpose, context.locale, ...context.args]);
      return Array.from(words(text), (token) => ({
        ...token,
        synonyms: context.purpose !== 'query' && token.text === 'first' ? ['1st'] : [],
      }));
    });
    indexed([], `tokenize = "mine a 'b c'", locale = 1`, db).exec(
      "insert into t values (fts5_locale('en', 'first place'))",
    );
    expect([
      column(db, `select highlight(t, 0, '[', ']') from t('"1st place"')`),
      found(db, 'pl*'),
    ]).toEqual([['[first place]'], [1]]);
    expect(calls).toEqual([
      ['first place', 'document', 'en', 'a', 'b c'],
      ['1st place', 'query', undefined, 'a', 'b c'],
      ['first place', 'auxiliary', 'en', 'a', 'b c'],
      ['pl', 'prefix', undefined, 'a', 'b c'],
    ]);
  });

  test('can be wrapped by porter, and is there after reopen', () => {
    const db = indexed(
      ['Running'],
      "tokenize = 'porter words'",
      opened().tokenizer('words', words),
    );
    expect(found(db.close().reopen(), 'runs')).toEqual([1]);
  });

  test.each([
    [() => JSON.parse('mine'), 'JSON'],
    [() => 5, 'not an iterable'],
    [async () => [], 'promise'],
    [() => [{ text: 'x', start: 0, end: 99 }], 'outside the text'],
    [
      () => [
        { text: 'x', start: 1, end: 2 },
        { text: 'x', start: 0, end: 1 },
      ],
      'out of order',
    ],
    [() => [{ text: 1, start: 0, end: 1 }], 'not strings'],
    [
      function* () {
        for (;;) yield { text: 'x', start: 0, end: 0 };
      },
      'tokens for each character',
    ],
  ])('that fails undoes its statement, and no more (%#)', (broken, message) => {
    const db = opened().tokenizer('mine', (text) => (text === 'bad' ? broken() : words(text)));
    db.exec(
      "create virtual table t using fts5(a, b, tokenize = mine); begin; insert into t values ('kept', '')",
    );
    expect(() => db.run("insert into t values ('lost', 'bad')")).toThrow(message);
    check(db.exec('commit'));
    expect([found(db, 'kept'), found(db, 'lost'), db.value('select count(*) from t')]).toEqual([
      [1],
      [],
      1,
    ]);
  });
});

describe('a ranking function', () => {
  test('sees how each row matches', () => {
    const seen = [];
    const db = opened().rankingFunction('spy', (match, ...args) => seen.push({ ...match, args }));
    db.exec(
      "create virtual table t using fts5(a, b); insert into t values ('x y z', 'z'), ('z', ''), ('w', 'w')",
    );
    db.all(`select spy(t, 'extra') from t('"x y" z')`);
    expect(seen).toEqual([
      {
        rowid: 1,
        totalRows: 3,
        columns: [
          { tokens: 3, totalTokens: 5 },
          { tokens: 1, totalTokens: 2 },
        ],
        phrases: [
          { tokens: 2, rows: 1 },
          { tokens: 1, rows: 2 },
        ],
        hits: [
          { phrase: 0, column: 0, position: 0 },
          { phrase: 1, column: 0, position: 2 },
          { phrase: 1, column: 1, position: 0 },
        ],
        args: ['extra'],
      },
    ]);
  });

  test('can be the rank, and its exception comes out', () => {
    const db = indexed(['b b a', 'a', 'b a']).rankingFunction(
      'earliest',
      ({ hits }, text) => JSON.parse(text) * hits[0].position,
    );
    expect(column(db, "select rowid from t('a', ?) order by rank", "earliest('1')")).toEqual([
      2, 3, 1,
    ]);
    expect(() => column(db, "select rowid from t('a', ?) order by rank", "earliest('{')")).toThrow(
      SyntaxError,
    );
  });
});

test('both work on a pool', async () => {
  const pool = await pooled();
  pool.tokenizer('words', words);
  pool.rankingFunction('hits', ({ hits }) => hits.length);
  await pool.exec(
    "create virtual table f using fts5(body, tokenize = words); insert into f values ('A-b a-B c')",
  );
  expect(await pool.value(`select hits(f) from f('"a-b"')`)).toBe(2);
});

test('matchQuery makes a query of any text, which finds the rows with all of its words', () => {
  const db = indexed(['cats AND dogs', 'cats', 'body: NEAR(x)']);
  expect(
    ['dogs, cats!', 'AND', 'body: near(', '"', '', 'cats *'].map((text) =>
      found(db, matchQuery(text)),
    ),
  ).toEqual([[1], [1], [3], [], [], [1, 2]]);
  expect(found(db, matchQuery('cats do', { prefix: true }))).toEqual([1]);
  fc.assert(
    fc.property(
      fc.oneof(fc.string(), fc.string({ unit: 'binary' })),
      fc.boolean(),
      (text, prefix) => Array.isArray(found(db, matchQuery(text, { prefix }))),
    ),
  );
});

test.each([
  "update t set a = 'new', b = 'new'",
  'delete from t',
  "replace into t(rowid, a, b) values (2, 'new', 'new')",
  "insert or fail into t values ('new', 'new'), ('new', 'bad')",
  "insert into t(t) values ('rebuild')",
  "insert into source values ('bad') returning 1",
])('a tokenizer that fails in %s leaves the index as it was', async (sql) => {
  let fails = false;
  const tokenize = (text) => (fails && text === 'bad' ? JSON.parse(text) : words(text));
  const schema = `create virtual table t using fts5(a, b, tokenize = mine); create table source(x);
    create trigger copy after insert on source begin insert into t values ('new', new.x); end;
    create virtual table terms using fts5vocab(t, instance); insert into t values ('one', 'two'), ('three', 'bad')`;
  const terms = 'select group_concat(term) from terms';
  const db = opened().tokenizer('mine', tokenize).exec(schema);
  const pool = await pooled();
  pool.tokenizer('mine', tokenize);
  await pool.exec('drop table if exists t');
  await pool.exec(schema);

  fails = true;
  expect(() => db.exec('begin').exec(sql)).toThrow(SyntaxError);
  db.function('swallow', () => thrownBy(() => db.exec(sql)).name).exec('commit');
  expect(() => db.run('insert into source values (swallow())')).toThrow('undone');
  await expect(pool.exec(sql)).rejects.toThrow(SyntaxError);
  await pool.transaction((tx) => expect(tx.exec(sql)).rejects.toThrow(SyntaxError));
  fails = false;

  await check(pool);
  expect([check(db).value(terms), await pool.value(terms)]).toEqual(
    Array(2).fill('bad,one,three,two'),
  );
});
