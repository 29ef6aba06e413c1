import { describe, expect, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { column, opened } from '../support/scratch';

const natural = new Intl.Collator('en', { numeric: true, sensitivity: 'base' }).compare;
const reverse = (a, b) => (a < b ? 1 : a > b ? -1 : 0);

describe.each(['UTF-8', 'UTF-16le', 'UTF-16be'])('in %s', (encoding) => {
  test('Intl.Collator orders, compares and indexes', () => {
    const db = opened({ wal: false }).collation('nat', natural);
    db.exec(`pragma encoding = '${encoding}'; create table t(s text collate nat unique)`);
    const names = ['file10', 'File9', 'Émile', 'zebra', '😀', '', 'a\0b'];
    db.prepare('insert into t values (?)').runMany(names);
    expect(column(db, 'select s from t order by s')).toEqual(names.toSorted(natural));
    expect(column(db, "select s from t where s = 'emile'")).toEqual(['Émile']);
    expect(db.explain("query plan select s from t where s = 'x'")[0].detail).toContain('INDEX');
    expect(thrownBy(() => db.run("insert into t values ('ZEBRA')")).code).toBe(
      'SQLITE_CONSTRAINT_UNIQUE',
    );
    expect(db.pragma('integrity_check', { simple: true })).toBe('ok');
  });
});

test('can be replaced and removed, also under a prepared statement', () => {
  const db = opened().collation('c', natural);
  const sorted = db
    .prepare("select column1 from (values ('a'), ('b')) order by 1 collate c")
    .pluck();
  expect(sorted.all()).toEqual(['a', 'b']);
  db.collation('C', reverse);
  expect(sorted.all()).toEqual(['b', 'a']);
  expect([db.removeCollation('c'), db.removeCollation('nocase')]).toEqual([true, false]);
  expect(() => sorted.all()).toThrow('no such collation sequence');
  expect(() => db.collation('BINARY', reverse)).toThrow('cannot be replaced');
});

test('is asked for on demand, once, by the first listener that knows it', () => {
  const { name } = opened()
    .collation('sv', natural)
    .exec('create table t(s collate sv primary key)');
  const db = opened({}, name);
  const asked = [];
  db.on('collationNeeded', (wanted) => void asked.push(wanted));
  db.on('collationNeeded', (wanted) =>
    wanted === 'sv' ? new Intl.Collator(wanted).compare : null,
  );
  db.exec("insert into t values ('ä'), ('z'), ('a')");
  expect(column(db, 'select s from t order by s')).toEqual(['a', 'z', 'ä']);
  expect(() => db.all('select s from t order by s collate xx')).toThrow('no such collation');
  expect(asked.filter((each) => each === 'sv')).toEqual(['sv']);
});

test.each([
  [true, 'true'],
  [Number.NaN, 'NaN'],
  [undefined, 'undefined'],
  ['1', 'a string'],
])('a result of %s is an error', (result, shown) => {
  const db = opened().collation('c', () => result);
  expect(() => db.value("select 'a' < 'b' collate c")).toThrow(`it returned ${shown}`);
});

describe('a comparator that throws', () => {
  const exception = new Error('mine');

  /** `failAfter(n)` makes the comparison after the next `n` throw. */
  function fragile() {
    let left = Number.POSITIVE_INFINITY;
    const db = opened().collation('c', (a, b) => {
      if (left-- === 0) throw exception;
      return reverse(a, b);
    });
    db.exec(`create table t(s text); create index i on t(s collate c); create table other(x);
      insert into t select value from generate_series(100, 120)`);
    const failAfter = (comparisons) => {
      left = comparisons;
    };
    return { db, failAfter };
  }
  const contents = (db) => [
    column(db, 'select s from t not indexed'),
    column(db, 'select name from sqlite_schema'),
  ];

  describe.each([false, true])('in a transaction: %s', (inTransaction) => {
    test.each([
      "insert into t values ('1105')",
      "insert or ignore into t values ('1105'), ('1106')",
      "insert or fail into t select s || 'x' from t",
      "insert into t values ('1105') returning s",
      "update t set s = s || 'x' where rowid = 3",
      'delete from t where rowid = 3',
      'create index j on t(s collate c desc)',
      'reindex i',
      ...(inTransaction ? [] : ['vacuum']),
    ])('at any comparison undoes just: %s', (write) => {
      const { db, failAfter } = fragile();
      const before = contents(db);
      if (inTransaction) db.exec('begin; insert into other values (1)');
      let comparisons = 0;
      for (; ; comparisons++) {
        failAfter(comparisons);
        try {
          db.exec(write);
          break;
        } catch (error) {
          expect(error).toBe(exception);
        }
        expect([db.pragma('integrity_check', { simple: true }), db.inTransaction]).toEqual([
          'ok',
          inTransaction,
        ]);
        expect(contents(db)).toEqual(before);
      }
      failAfter(Number.POSITIVE_INFINITY);
      expect(comparisons).toBeGreaterThan(0);
      expect(db.pragma('integrity_check', { simple: true })).toBe('ok');
      expect(db.value('select count(*) from other')).toBe(Number(inTransaction));
    });

    test('under a function that catches it takes the enclosing write with it', () => {
      const { db, failAfter } = fragile();
      const before = contents(db);
      db.function('f', () => thrownBy(() => db.run("insert into t values ('1105')")) && 1);
      if (inTransaction) db.exec('begin');
      failAfter(0);
      expect(thrownBy(() => db.run('insert into other values (f())')).code).toBe('SQLITE_ABORT');
      if (db.inTransaction) db.exec('commit');
      expect([db.pragma('integrity_check', { simple: true }), contents(db)]).toEqual([
        'ok',
        before,
      ]);
    });
  });

  test('stops a query that would never end', () => {
    const { db, failAfter } = fragile();
    failAfter(10);
    const query = "select count(*) from generate_series(1) where value || '' > 'a' collate c";
    expect(thrownBy(() => db.value(query))).toBe(exception);
  });
});

test("is never called from the sorter's threads", () => {
  const db = opened().collation('c', reverse);
  db.exec('pragma threads = 4; pragma cache_size = 10; pragma temp_store = file');
  const query =
    "select printf('%0100d', value) as s from generate_series(1, 40000) order by s collate c";
  expect(Number(column(db, query)[0])).toBe(40000);
});

test("an aggregate's queued steps may use the connection, though comparisons come between", () => {
  const db = opened().collation('c', reverse).exec('create table seen(x)');
  db.aggregate('note', { step: (_, x) => db.run('insert into seen values (?)', x).changes });
  db.all("select note(value) from generate_series(1, 9) group by (value % 2) || '' collate c");
  expect(column(db, 'select x from seen')).toEqual([1, 3, 5, 7, 9, 2, 4, 6, 8]);
});

test('a listener that knows every name replaces none that exists, in a UTF-16 database', () => {
  const db = opened({ wal: false })
    .exec("pragma encoding = 'utf-16le'; create table t(x)")
    .collation('mine', natural);
  db.on('collationNeeded', () => reverse);
  const query = "select 'a' < 'B' collate nocase, 'a' < 'b' collate mine, 'a' < 'b' collate other";
  expect(db.prepare(query).raw().get()).toEqual([1, 1, 0]);
});
