import fc from 'fast-check';
import { sql } from 'forklite';
import { expect, test } from 'vitest';
import { opened } from '../support/scratch';

test('values become parameters, and fragments nest', () => {
  const filter = sql`${sql.id('a b')} in ${sql.list([1, sql`${2} + 1`])}`;
  expect({ ...sql`select ${'x'} where ${filter}` }).toEqual({
    text: 'select ? where "a b" in (?, ? + 1)',
    values: ['x', 1, 2],
  });
});

test('lists may be empty, or hold names or other lists', () => {
  const db = opened().exec('create table t(a, b)');
  db.run(sql`insert into t ${sql.list(['b', 'a'].map(sql.id))} values ${sql.list([2, 1])}`);
  expect(db.all(sql`select * from t where a in ${sql.list([])}`)).toEqual([]);
  const pairs = sql.list([sql.list([1, 2]), sql.list([3, 4])]);
  expect(db.prepare(sql`select * from t where (a, b) in ${pairs}`).all()).toEqual([{ a: 1, b: 2 }]);
});

test('any text stays a value, and any name stays a name', () => {
  const db = opened();
  const hostile = fc.string({ unit: fc.constantFrom(...`"'\`[];-/*?:$\\ \naé😀`), minLength: 1 });
  fc.assert(
    fc.property(hostile, hostile, (name, text) => {
      expect(db.get(sql`select ${text} as ${sql.id(name)}`)).toEqual({ [name]: text });
    }),
  );
});

test('an object from a request cannot pass for a fragment or a list', () => {
  const db = opened();
  const forged = JSON.parse(JSON.stringify(sql`1 or 1`));
  expect(() => db.get(sql`select ${forged}`)).toThrow('can only bind');
  expect(() => db.get(forged)).toThrow('to be a string');
  expect(() => sql`select ${[1, 2]}`).toThrow('sql.list');
  expect(() => sql.list('12')).toThrow('array');
});

test('pieces never fuse into another token', () => {
  const db = opened();
  expect(db.value(sql`select 5 -${sql`-1`}`)).toBe(6);
  expect(db.all(sql`select 1 where ${sql`1 -- always`} and 0`)).toEqual([]);
  expect(() => db.get(sql`select ${1}, ${2}1`)).toThrow('syntax error');
});

test('misuse gets an error that names it', () => {
  expect(() => sql('select 1')).toThrow('template tag');
  expect(() => sql.id('a\0b')).toThrow('NUL');
  expect(() => sql`select '\1'`).toThrow('escape');
  expect(() => opened().get(sql`select ${1}`, 2)).toThrow('no further parameters');
});

test('a value inside quotes is refused with its cause', () => {
  expect(() => opened().get(sql`select 'a' like '%${'a'}%'`)).toThrow('inside quotes is text');
});

test('sql.join puts a separator between fragments and values', () => {
  const db = opened();
  expect(
    db
      .prepare(sql`select ${sql.join([1, sql`2 -- two`, 'a'])}`)
      .raw()
      .get(),
  ).toEqual([1, 2, 'a']);
  const conditions = new Set([sql`${1} = 1`, sql`0`]);
  expect(
    ['and', ' OR '].map((word) => db.value(sql`select ${sql.join(conditions, word)}`)),
  ).toEqual([0, 1]);
  expect(db.value(sql`select ${sql.join(['a', 'b'], sql` || ${'-'} || `)}`)).toBe('a-b');
  expect(db.value(sql`select ${sql.join([sql`5`, sql`-1`], sql`-`)}`)).toBe(6);
  expect(sql.join([])).toMatchObject({ text: '', values: [] });
});

test('sql.join takes no text for SQL', () => {
  expect(() => sql.join([1, 2], '; drop table t; select ')).toThrow('fragment');
  expect(() => sql.join([1, 2], { text: ',', values: [] })).toThrow('fragment');
  expect(() => sql.join('12')).toThrow('iterable');
});
