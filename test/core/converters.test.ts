import { converters } from 'forklite';
import { expect, test } from 'vitest';
import { isLocked } from '../support/observe';
import { column, opened } from '../support/scratch';

const { json, date, boolean, unixSeconds, unixMilliseconds, julianDay } = converters;
const SCHEMA = `create table t(j JSON, b boolean, plain text);
  insert into t values ('{"a":[1]}', 1, '[]'), (null, 0, '')`;

test('are off by default', () => {
  expect(opened().exec(SCHEMA).get('select j, b from t')).toEqual({ j: '{"a":[1]}', b: 1 });
});

test('apply in every mode, to columns but not to expressions or NULL', () => {
  const db = opened({ converters: { json, BOOLEAN: boolean } }).exec(SCHEMA);
  const query = () => db.prepare('select j, b as __proto__, plain, +b as e from t');
  const row = { j: { a: [1] }, ['__proto__']: true, plain: '[]' };
  expect(query().get()).toEqual({ ...row, e: 1 });
  expect(query().expand().get()).toEqual({ t: row, $: { e: 1 } });
  expect(query().pluck().all()).toEqual([{ a: [1] }, null]);
  expect([...query().raw().iterate()][1]).toEqual([null, false, '', 0]);
  expect(db.get('select j as x, plain as x from t')).toEqual({ x: '[]' });
  expect(db.get('select plain as x, b as x from t')).toEqual({ x: true });
});

test('go by the whole type or its first word, and follow the schema', () => {
  const tag =
    (name) =>
    (value, { type }) =>
      `${name} ${type} ${value}`;
  const db = opened({ converters: { money: tag('word'), 'money  EUR': tag('whole') } });
  db.exec('create table t(a Money(9), b money eur, c moneyed); insert into t values (1, 2, 3)');
  const statement = db.prepare('select * from t');
  expect(statement.get()).toEqual({ a: 'word Money(9) 1', b: 'whole money eur 2', c: 3 });
  db.exec('drop table t; create table t(a, b, c money); insert into t values (1, 2, 3)');
  expect(statement.get()).toEqual({ a: 1, b: 2, c: 'word money 3' });
});

test('may use the connection', () => {
  const db = opened({ converters: { ref: (id) => db.value('select ? * 2', id) } });
  db.exec('create table t(a ref); insert into t select value from generate_series(1, 3)');
  expect(column(db, 'select a from t')).toEqual([2, 4, 6]);
});

test('one that throws does so at its row, and ends the iterator', () => {
  const db = opened({ wal: false, converters: { json } }).exec(`create table t(j json);
    insert into t select iif(value = 30, '{', value) from generate_series(1, 50)`);
  const seen = [];
  expect(() => {
    for (const { j } of db.iterate('select j from t')) seen.push(j);
  }).toThrow('Column "j" holds "{", which is not JSON');
  expect([seen.length, isLocked(db.name)]).toEqual([29, false]);
});

const moment = new Date('2024-02-29T12:30:15.250Z');
test.each([
  [date, '2024-02-29 12:30:15.250', moment],
  [date, '2024-02-29T14:30:15.25+02:00', moment],
  [date, '2024-02-29 12:30:15.250 +00:00', moment],
  [date, '2024-02-29', new Date('2024-02-29T00:00Z')],
  [unixSeconds, 1709209815.25, moment],
  [unixMilliseconds, 1709209815250n, moment],
  [julianDay, 2460370.021009838, moment],
  [boolean, 'F', false],
  [boolean, -1n, true],
  [json, 'null', null],
])('the ready ones read %#', (convert, stored, expected) => {
  expect(convert(stored, { name: 'c' })).toEqual(expected);
});

test.each([
  [date, '2023-02-29'],
  [date, '29/02/2024'],
  [date, 1709209815],
  [unixSeconds, '2024-02-29'],
  [unixMilliseconds, 1e300],
  [boolean, 'maybe'],
  [json, Buffer.from([1])],
])('the ready ones do not guess %#', (convert, stored) => {
  expect(() => convert(stored, { name: 'c' })).toThrow('Column "c" holds');
});
