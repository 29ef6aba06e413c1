import { describe, expect, test } from 'vitest';
import { collectGarbage, isLocked, thrownBy } from '../support/observe';
import { constructed, numbers, opened } from '../support/scratch';

const list = { start: () => [], step: (all, x) => void all.push(x), result: (all) => all.join('') };

function withRows(connect = opened) {
  return connect()
    .exec(
      `create table t(g, a, b); insert into t values (1, 'a', 'A'), (1, 'b', 'B'), (2, 'c', 'C')`,
    )
    .aggregate('list', list);
}
const rows = (db, query) => db.prepare(query).raw().all();

test('two aggregates keep apart, with garbage collected in between', async () => {
  const db = withRows();
  await collectGarbage();
  db.aggregate('count_up', {
    start: () => ({ n: 0 }),
    step(state, _) {
      globalThis.gc();
      state.n++;
    },
    result: ({ n }) => n,
  });
  await collectGarbage();
  expect(rows(db, 'select list(a), count_up(a) from t')).toEqual([['abc', 3]]);
});

test('each use in a statement, and each group, has its own state', () => {
  expect(rows(withRows(), 'select list(a), list(b) from t')).toEqual([['abc', 'ABC']]);
  expect(rows(withRows(), 'select list(a), list(b) from t group by g')).toEqual([
    ['ab', 'AB'],
    ['c', 'C'],
  ]);
});

test('a subquery inside an aggregate has its own state', () => {
  const query = 'select list(a || (select list(b) from t as u where u.a <= t.a)) from t';
  expect(rows(withRows(), query)).toEqual([['aAbABcABC']]);
});

test('two statements can be interleaved in the middle of their windows', () => {
  const db = withRows().aggregate('running', { ...list, inverse: (all, _) => void all.shift() });
  const [first, second] = ['a', 'b'].map((column) =>
    db.prepare(`select running(${column}) over (rows 1 preceding) from t`).pluck().iterate(),
  );
  const seen = [1, 2, 3].flatMap(() => [first.next().value, second.next().value]);
  expect(seen).toEqual(['a', 'A', 'ab', 'AB', 'bc', 'BC']);
});

test('a step can run the same aggregate in a query of its own', () => {
  const db = withRows();
  db.aggregate('outer_list', {
    ...list,
    step: (all, x) => void all.push(x + db.value('select list(b) from t')),
  });
  expect(rows(db, 'select outer_list(a), list(a) from t')).toEqual([['aABCbABCcABC', 'abc']]);
});

test('one name can have several arities, which SQLite checks', () => {
  const db = withRows();
  db.aggregate('f', { step: (_) => 'none' });
  db.aggregate('f', { step: (_, a) => a });
  db.aggregate('f', { step: (_, a, b, g) => a + b + g });
  expect(rows(db, 'select f(), f(a), f(a, b, g) from t')).toEqual([['none', 'c', 'cC2']]);
  expect(() => db.prepare('select f(a, b) from t')).toThrow('wrong number of arguments');
  expect(rows(db, "select narg from pragma_function_list where name = 'f' order by 1")).toEqual([
    [0],
    [1],
    [3],
  ]);
});

test('no rows give the result of the start value', () => {
  const db = withRows().aggregate('bare', { step: (_, x) => x });
  expect(rows(db, 'select list(a), bare(a) from t where 0')).toEqual([['', null]]);
  expect(rows(db, 'select list(a) from t where 0 group by g')).toEqual([]);
});

test('long inputs and large arguments arrive whole and in order', () => {
  const db = withRows();
  const argument = "iif(n % 1000, n, printf('%.20000c', 'x'))";
  const [ours, builtIn] = rows(
    db,
    `select list(${argument}), group_concat(${argument}, '') from (${numbers(10_000)})`,
  )[0];
  expect(ours).toBe(builtIn);
});

test("user code sees every call in SQLite's order", () => {
  const log = [];
  const db = withRows().function('note', (x) => log.push(`note ${x}`) && x);
  db.aggregate('f', {
    start: () => log.push('start'),
    step: (_, x) => log.push(`step ${x}`),
    result: () => log.push('result'),
  });
  db.all('select f(note(a)) from t');
  expect(log.join()).toBe('note a,start,step a,note b,step b,note c,step c,result');
});

test("a queued step's exception beats a later error of SQLite's", () => {
  const db = withRows().aggregate('f', { step: (_, x) => JSON.parse(x) });
  expect(() => db.get("select f(iif(a = 'c', json('{'), a)) from t")).toThrow(SyntaxError);
});

test('a step that throws stops an endless query', () => {
  const db = opened().aggregate('f', { step: () => JSON.parse('{') });
  expect(() => db.get(`select f() from (${numbers('9e999')})`)).toThrow(SyntaxError);
});

describe.each([
  ['start', 'select f(a) from t group by g'],
  ['step', 'select f(a) from t group by a'],
  ['result', 'select f(a) from t group by g'],
  ['inverse', 'select f(a) over (rows current row) from t'],
])('an exception in %s', (failing, query) => {
  const exception = { mine: true };

  function failOnSecondCall() {
    const db = withRows(constructed).exec('create table sink(x)');
    const states = [];
    let calls = 0;
    const guard = (name, result) => {
      if (name === failing && ++calls === 2) throw exception;
      return result;
    };
    db.aggregate('f', {
      start() {
        const state = guard('start', {});
        states.push(new WeakRef(state));
        return state;
      },
      step: (state, _) => guard('step', state),
      inverse: (state, _) => guard('inverse', state),
      result: () => guard('result', 1),
    });
    return { db, states };
  }

  test('reaches the caller, writes nothing and frees the state', async () => {
    const { db, states } = failOnSecondCall();
    expect(thrownBy(() => db.run(`insert into sink ${query}`))).toBe(exception);
    expect([rows(db, 'select * from sink'), isLocked(db.name)]).toEqual([[], false]);
    await collectGarbage();
    expect(states.length).toBeGreaterThan(0);
    expect(states.filter((state) => state.deref())).toEqual([]);
  });

  test.each(['run', 'exec'])('in a transaction undoes only that statement (%s)', (method) => {
    const { db } = failOnSecondCall();
    db.exec("begin; insert into sink values ('before')");
    expect(thrownBy(() => db[method](`insert into sink ${query}`))).toBe(exception);
    expect(rows(db.exec('commit'), 'select * from sink')).toEqual([['before']]);
  });
});

test('an abandoned window frees its state', async () => {
  let state = null;
  const db = withRows().aggregate('f', {
    start() {
      state = new WeakRef({});
      return state.deref();
    },
    step() {},
    inverse() {},
    result: () => 1,
  });
  db.get('select f() over (rows 1 preceding) from t');
  await collectGarbage();
  expect(state.deref()).toBeUndefined();
});
