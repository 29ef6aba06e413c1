import { SqliteError } from 'forklite';
import { describe, expect, test } from 'vitest';
import { collectGarbage, thrownBy } from '../support/observe';
import { column, opened } from '../support/scratch';

describe('arity', () => {
  test('can be stated, and tells overloads apart', () => {
    const db = opened()
      .function('f', { arity: 1 }, () => 'one')
      .function('f', { arity: 2 }, (...args) => args.join())
      .function('f', { arity: -1 }, () => 'any');
    expect(db.prepare('select f(1), f(1, 2), f()').raw().get()).toEqual(['one', '1,2', 'any']);
  });

  test.each([{ arity: 1.5 }, { arity: -2 }, { arity: 101 }, { arity: 1, varargs: true }])(
    'cannot be %o',
    (options) => {
      const error = thrownBy(() => opened().function('f', options, () => 1));
      expect(error.code).toBe('FORKLITE_INVALID_ARGUMENT');
    },
  );
});

describe('removal', () => {
  test('takes one overload or all, aggregates too, also from prepared statements', () => {
    const db = opened()
      .function('f', () => 0)
      .function('f', (a) => a)
      .aggregate('F', { step: (_, a, b) => a + b });
    const statement = db.prepare('select f(1)').pluck();
    expect([statement.get(), db.removeFunction('F', 1), db.removeFunction('f', 1)]).toEqual([
      1,
      true,
      false,
    ]);
    expect(() => statement.get()).toThrow('f');
    expect(db.value('select f() + f(1, 2)')).toBe(3);
    expect(db.removeFunction('f')).toBe(true);
    expect(() => db.value('select f(1, 2)')).toThrow('no such function');
    expect(() => db.close().reopen().value('select f()')).toThrow('no such function');
  });

  test('leaves built-in functions alone', () => {
    const db = opened();
    expect([db.removeFunction('abs'), db.value('select abs(-1)')]).toEqual([false, 1]);
  });

  test.each([
    ['removed', (db) => db.removeFunction('f')],
    ['replaced by an aggregate', (db) => db.aggregate('f', { step() {} })],
  ])('frees a function that is %s', async (_, drop) => {
    const db = opened();
    const reference = ((f) => db.function('f', f) && new WeakRef(f))(() => 1);
    drop(db);
    await collectGarbage();
    expect(reference.deref()).toBeUndefined();
  });
});

test('only an innocuous function runs from a schema that is not trusted', () => {
  const db = opened()
    .function('plain', () => 1)
    .function('harmless', { innocuous: true }, () => 2)
    .exec('create view a as select plain(); create view b as select harmless()');
  db.config('trustedSchema', false);
  expect(() => db.value('select * from a')).toThrow('unsafe use of plain()');
  expect(db.value('select * from b')).toBe(2);
});

describe('json', () => {
  test('is embedded by the JSON functions, where text is quoted', () => {
    const db = opened()
      .function('pair', { json: true }, (a, b) => ({ a, b }))
      .function('text', (a) => JSON.stringify([a]))
      .aggregate('list', { json: true, start: () => [], step: (list, x) => [...list, x] });
    expect(db.value("select json_array(pair(1, 'x'), text(2), list(3))")).toBe(
      '[{"a":1,"b":"x"},"[2]",[3]]',
    );
    expect(db.value("select pair(1, 2) ->> 'b'")).toBe(2);
  });

  test('keeps null as NULL, and refuses what JSON cannot hold', () => {
    let result = null;
    const db = opened().function('f', { json: true }, () => result);
    expect(db.value('select f()')).toBeNull();
    result = () => {};
    expect(() => db.value('select f()')).toThrow('a function, which JSON cannot hold');
    result = Promise.resolve();
    expect(() => db.value('select f()')).toThrow('cannot wait');
  });
});

describe('compile', () => {
  function withRegexp() {
    const compiled = [];
    const compile = (pattern) => compiled.push(pattern) && new RegExp(pattern);
    const db = opened()
      .function('regexp', { compile: [compile] }, (pattern, text) => pattern.test(text))
      .exec("create table t(s); insert into t values ('a'), ('ab'), ('b')");
    return { db, compiled };
  }

  test('runs once for a literal or a parameter, in each place and each execution', () => {
    const { db, compiled } = withRegexp();
    const query = "select s from t where s regexp '^a' and s regexp ?";
    expect([column(db, query, 'b'), column(db, query, 'a$')]).toEqual([['ab'], ['a']]);
    expect(compiled).toEqual(['^a', 'b', '^a', 'a$']);
  });

  test('runs for each row when the argument varies', () => {
    const { db, compiled } = withRegexp();
    expect(column(db, "select s from t where 'xb' regexp s")).toEqual(['b']);
    expect(compiled).toEqual(['a', 'ab', 'b']);
  });

  test('keeps the arguments of interleaved statements apart', () => {
    const { db } = withRegexp();
    const [a, b] = ['a', 'b'].map((p) => db.prepare('select s regexp ? from t').pluck().iterate(p));
    const rows = [a, b, a, b, a, b].map((each) => each.next().value);
    expect(rows).toEqual([1, 0, 1, 1, 0, 1]);
  });

  test('passes on its exception, and lets go of its results', async () => {
    const references = [];
    const compile = (text) => {
      const value = JSON.parse(text);
      references.push(new WeakRef(value));
      return value;
    };
    const db = opened().function('f', { compile: [compile, compile] }, (a, b) => a[0] + b[0]);
    expect(db.value("select f('[1]', '[2]')")).toBe(3);
    expect(() => db.value("select f('[1]', '[')")).toThrow(SyntaxError);
    await collectGarbage();
    expect(references.map((each) => each.deref())).toEqual([undefined, undefined, undefined]);
  });
});

test("a function's SqliteError keeps its code, and leaves the transaction open", () => {
  const error = new SqliteError('no room', 'SQLITE_FULL');
  const db = opened().function('f', () => {
    throw error;
  });
  db.exec('create table t(x); begin; insert into t values (1)');
  expect(thrownBy(() => db.run('insert into t values (2), (f())'))).toBe(error);
  expect([db.inTransaction, column(db, 'select x from t')]).toEqual([true, [1]]);
});

describe('an aggregate as a class', () => {
  class Sum {
    #total = 0;
    step(n) {
      this.#total += n;
      return 'ignored';
    }
    inverse(n) {
      this.#total -= n;
    }
    result() {
      return this.#total;
    }
  }

  test('has an instance for each use in each group, even an empty one', () => {
    const db = opened().aggregate('s', Sum);
    const query = 'select s(value), s(-value) from generate_series(1, 4) group by value % 2';
    expect(db.prepare(query).raw().all()).toEqual([
      [6, -6],
      [4, -4],
    ]);
    expect(db.value('select s(1) where 0')).toBe(0);
  });

  test('is a window function if it has inverse', () => {
    const window = (name) =>
      `select ${name}(value) over (rows 2 preceding) from generate_series(1, 50)`;
    const db = opened().aggregate('s', Sum);
    expect(column(db, window('s'))).toEqual(column(db, window('sum')));
  });

  test('takes options', () => {
    class Rows {
      rows = [];
      step(...values) {
        this.rows.push(values);
      }
      result() {
        return this.rows;
      }
    }
    const db = opened().aggregate('r', { varargs: true, json: true }, Rows);
    expect(db.value('select json_array(r(1, 2, 3), r(4, 5), r())')).toBe(
      '[[[1,2,3]],[[4,5]],[[]]]',
    );
  });

  test('needs its methods', () => {
    expect(() => opened().aggregate('s', class {})).toThrow('needs step() and result()');
    expect(() => opened().aggregate('s', () => {})).toThrow('needs step() and result()');
  });
});
