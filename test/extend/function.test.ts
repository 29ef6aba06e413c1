import { expect, test } from 'vitest';
import { isLocked, thrownBy } from '../support/observe';
import { constructed, numbers, opened } from '../support/scratch';

test('the arity comes from the function, and names are compared as SQLite compares them', () => {
  const db = opened();
  db.function('f', () => 0).function('F', (a, b, c) => a + b + c);
  db.function('é', () => 'lower').function('É', () => 'upper');
  db.function('any', { varargs: true }, (...args) => args.length);
  expect(db.prepare('select f(), f(1, 2, 3), é(), É(), any(), any(1, 2)').raw().get()).toEqual([
    0,
    6,
    'lower',
    'upper',
    0,
    2,
  ]);
  expect(() => db.prepare('select f(1)')).toThrow('wrong number of arguments');
});

test('deterministic, directOnly and safeIntegers reach SQLite', () => {
  const db = opened().exec('create table t(x)');
  db.function('plain', (x) => x).function('pure', { deterministic: true }, (x) => x);
  db.function('direct', { directOnly: true }, () => 1);
  db.function('type', { safeIntegers: true }, (x) => typeof x);
  db.exec('create index good on t(pure(x)); create view v as select direct()');
  expect(() => db.exec('create index bad on t(plain(x))')).toThrow('non-deterministic');
  expect(() => db.get('select * from v')).toThrow('unsafe use');
  expect(db.value('select type(1)')).toBe('bigint');
});

test.each([[new Error('mine')], [null], [undefined], ['text']])(
  'a thrown %s comes out unchanged, and nothing is written',
  (exception) => {
    const db = constructed().exec('create table t(x)');
    db.function('f', (n) => {
      if (n === 300) throw exception;
      return n;
    });
    expect(thrownBy(() => db.exec(`insert into t select f(n) from (${numbers(400)})`))).toBe(
      exception,
    );
    expect([db.value('select count(*) from t'), isLocked(db.name)]).toEqual([0, false]);
  },
);

test.each([
  [{}, TypeError, 'f() returned an invalid value (an Object)'],
  [Promise.resolve(1), TypeError, 'promise'],
  [2n ** 64n, RangeError, 'f() returned a bigint that was too big'],
])('result %# is refused by name', (result, type, message) => {
  const db = opened().function('f', () => result);
  expect(() => db.get('select f()')).toThrow(type);
  expect(() => db.get('select f()')).toThrow(message);
});

test('a function can query without harm to the rows gathered so far', () => {
  const db = opened();
  db.function('inner', (n) => db.all(`select zeroblob(20000), n from (${numbers(3)})`).length + n);
  const rows = db
    .prepare(`select printf('%.*c', iif(n % 50, 20, 9000), 'x'), inner(n) from (${numbers(500)})`)
    .raw()
    .all();
  expect(rows).toEqual(
    Array.from({ length: 500 }, (_, i) => ['x'.repeat((i + 1) % 50 ? 20 : 9000), i + 4]),
  );
});

test('a function may catch the failure of a query of its own', () => {
  const db = opened().exec('create table t(x)');
  db.function('fails', () => JSON.parse('{'));
  db.function('f', () => thrownBy(() => db.get('select fails()')).name);
  db.run('insert into t values (f())');
  expect(db.all('select x from t')).toEqual([{ x: 'SyntaxError' }]);
});

test('the planner does not call a function, which could change the schema under it', () => {
  const db = opened().exec(
    'create table t as select value % 30 as a from generate_series(1, 300); create index i on t(a); analyze',
  );
  let calls = 0;
  db.function('same', { deterministic: true }, (value) => ++calls && value);
  const statement = db.prepare('select count(*) from t where a = same(3)').pluck();
  expect([calls, statement.get()]).toEqual([0, 10]);
});
