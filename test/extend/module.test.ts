import fc from 'fast-check';
import { SqliteError } from 'forklite';
import { describe, expect, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { column, opened } from '../support/scratch';

/** A table over a Map, with everything that a table can have. */
class Store {
  columns = [{ name: 'k', type: 'integer' }, 'v'];
  key = 'k';
  data = new Map();
  log = [];
  scans = [];

  bestIndex({ constraints, orderBy }) {
    const use = constraints.filter(
      (c) => c.usable && c.column === 'k' && ['=', '>'].includes(c.operator),
    );
    const unique = use.some(({ operator }) => operator === '=');
    return { use, omit: true, unique, ordered: orderBy.length === 1 && orderBy[0].column === 'k' };
  }
  rows(scan) {
    this.scans.push(scan);
    const holds = (k) =>
      scan.constraints.every(
        (c) => c.value !== null && (c.operator === '=' ? k === c.value : k > c.value),
      );
    const direction = scan.orderBy[0]?.descending ? -1 : 1;
    return [...this.data]
      .filter(([k]) => holds(k))
      .sort(([a], [b]) => (a - b) * direction)
      .slice(0, scan.limit);
  }
  insert({ k, v }, onConflict) {
    if (this.data.has(k) && onConflict !== 'replace') {
      throw new SqliteError(`${k} exists`, 'SQLITE_CONSTRAINT_PRIMARYKEY');
    }
    this.data.set(k, v);
  }
  update(key, row, onConflict) {
    if (row.k !== key) this.insert(row, onConflict);
    this.data.delete(key);
    this.data.set(row.k, row.v);
  }
  delete(key) {
    this.data.delete(key);
  }
  begin() {
    this.log.push('begin');
    this.before = this.savepoint();
  }
  sync() {
    this.log.push('sync');
  }
  commit() {
    this.log.push('commit');
  }
  rollback() {
    this.log.push('rollback');
    this.rollbackTo(this.before);
  }
  savepoint() {
    return [...this.data];
  }
  rollbackTo(entries) {
    this.data = new Map(entries);
  }
  disconnect() {
    this.log.push('disconnect');
  }
}

function withStore(rows = 0) {
  const store = new Store();
  for (let k = 1; k <= rows; k++) store.data.set(k, `v${k}`);
  return { store, db: opened().module('store', store) };
}

describe('planning', () => {
  test('bestIndex sees constraints, order, columns and the limit', () => {
    const queries = [];
    const db = opened().module('m', {
      columns: ['a', { name: 'b', collation: 'nocase' }, 'c'],
      bestIndex: (query) => void queries.push(query),
      rows: () => [],
    });
    db.prepare("select a from m where a >= ? and b = 'x' order by b desc, a limit 3");
    expect(queries[0]).toEqual({
      constraints: [
        { column: 'a', operator: '>=', usable: true, collation: 'BINARY', value: undefined },
        { column: 'b', operator: '=', usable: true, collation: 'NOCASE', value: 'x' },
      ],
      orderBy: expect.arrayContaining([{ column: 'a', descending: false }]),
      columns: ['a', 'b'],
      limited: true,
    });
  });

  test('rows gets the values, the order, and the limit with its offset', () => {
    const { db, store } = withStore(20);
    expect(
      column(db, 'select k from store where k > ? order by k desc limit 2 offset 3', 5),
    ).toEqual([17, 16]);
    expect(store.scans).toEqual([
      {
        constraints: [{ column: 'k', operator: '>', value: 5 }],
        orderBy: [{ column: 'k', descending: true }],
        limit: 5,
      },
    ]);
  });

  test.each([
    ["select k from store where v > 'v7' limit 1", [8]],
    ['select k from store order by v desc limit 1', [9]],
    ['select k from store where k in (2, 3) limit 1 offset 1', [3]],
    ['select count(*) from store limit 1', [20]],
    ['select k from store where k > 18 limit -1', [19, 20]],
  ])('no limit is passed that would change the result: %s', (query, expected) => {
    expect(column(withStore(20).db, query)).toEqual(expected);
  });

  test('SQLite checks the constraints that are not omitted, and only those', () => {
    const careless = (omit) => ({
      columns: ['n'],
      bestIndex: ({ constraints }) => ({ use: constraints, omit, hint: 'mine' }),
      rows: () => [[1], [2]],
    });
    const db = opened().module('checked', careless(false)).module('trusted', careless(true));
    expect(column(db, 'select n from checked where n = 2')).toEqual([2]);
    expect(column(db, 'select n from trusted where n = 2')).toEqual([1, 2]);
    expect(db.explain('query plan select * from checked')[0].detail).toContain('mine');
  });

  test('the cost decides the order of a join, with a cursor for each side', () => {
    const { db, store } = withStore(3);
    expect(column(db, 'select a.v || b.v from store a, store b where a.k = b.k + 1')).toEqual([
      'v2v1',
      'v3v2',
    ]);
    expect(store.scans.map(({ constraints }) => constraints.length)).toEqual([0, 1, 1, 1]);
  });

  test('hidden columns are arguments, which a plan can insist on', () => {
    const db = opened().module('split', {
      columns: ['part', { name: 'text', hidden: true }],
      bestIndex({ constraints }) {
        const text = constraints.find((c) => c.column === 'text' && c.usable);
        return text ? { use: [text] } : null;
      },
      rows: ({ constraints }) => constraints[0].value.split(',').map((part) => ({ part })),
    });
    const lines = "(select 'a,b' as line union all select 'c')";
    expect(column(db, `select part || text from split(line), ${lines}`)).toEqual([
      'aa,b',
      'ba,b',
      'cc',
    ]);
    expect(() => db.all('select * from split')).toThrow('no query solution');
  });

  test('a table without a key loses and repeats no row when an OR takes several scans', () => {
    const rows = [
      [1, 1],
      [1, 1],
      [1, 2],
      [2, 2],
      [3, 2],
      [3, 3],
    ];
    let scans = 0;
    const db = opened().module('m', {
      columns: ['a', 'b'],
      bestIndex: ({ constraints }) => ({ use: constraints.filter((c) => c.usable), omit: true }),
      rows({ constraints }) {
        scans++;
        return rows.filter((row) =>
          constraints.every((c) => row[c.column === 'a' ? 0 : 1] === c.value),
        );
      },
    });
    expect(db.prepare('select * from m where a = 1 or b = 2').raw().all()).toEqual(
      rows.slice(0, 5),
    );
    expect(scans).toBe(2);
  });

  test.each([
    [() => 7, 'not a plan'],
    [() => ({ use: [{ usable: true }] }), '"use"'],
    [({ constraints: [c] }) => ({ use: [c, c] }), 'twice'],
    [({ constraints }) => ({ omit: constraints }), '"omit"'],
    [() => ({ estimatedCost: Number.NaN }), 'an estimate'],
    [() => ({ cost: 1 }), 'a plan with "cost"'],
    [async () => ({}), 'promise'],
  ])('a plan that makes no sense is an error: %s', (bestIndex, message) => {
    const db = opened().module('m', { columns: ['n'], bestIndex, rows: () => [] });
    expect(() => db.all('select * from m where n = 1')).toThrow(message);
  });
});

describe('writing', () => {
  test('behaves as a real table through any statements, savepoints and conflicts', () => {
    const key = fc.integer({ min: 1, max: 5 });
    const clause = fc.constantFrom('', 'or ignore', 'or replace', 'or fail', 'or rollback');
    const statement = fc.oneof(
      fc
        .tuple(clause, key, key)
        .map(([or, a, b]) => `insert ${or} into t values (${a}, ${b}), (${b}, 0)`),
      fc
        .tuple(clause, key, key)
        .map(([or, a, b]) => `update ${or} t set k = ${a}, v = v + 1 where k = ${b}`),
      key.map((a) => `delete from t where k > ${a}`),
      fc.constantFrom(
        'begin',
        'commit',
        'rollback',
        'savepoint a',
        'savepoint b',
        'release a',
        'release b',
        'rollback to a',
        'rollback to b',
      ),
    );
    const outcome = (db, sql) => {
      let code = 'ok';
      try {
        db.exec(sql);
      } catch (error) {
        code = error.code;
      }
      return [code, db.inTransaction, db.all('select * from t order by k')];
    };
    fc.assert(
      fc.property(fc.array(statement, { minLength: 20, maxLength: 40 }), (script) => {
        const real = opened({}, ':memory:').exec('create table t(k integer primary key, v)');
        const virtual = opened({}, ':memory:').module('t', new Store());
        for (const sql of script) expect(outcome(virtual, sql), sql).toEqual(outcome(real, sql));
      }),
    );
  });

  test('a transaction is begun, synced and committed, or rolled back', () => {
    const { db, store } = withStore();
    db.exec('insert into store values (1, 1); begin; delete from store; rollback');
    db.exec('begin; insert into store values (2, 2)').close();
    expect(store.log.join()).toBe('begin,sync,commit,begin,rollback,begin,rollback,disconnect');
    expect([...store.data.keys()]).toEqual([1]);
  });

  test('a failure in sync rolls back the real tables too', () => {
    const { db, store } = withStore();
    store.sync = () => JSON.parse('{');
    db.exec('create table t(x); begin; insert into t values (1); insert into store values (1, 1)');
    expect(() => db.exec('commit')).toThrow(SyntaxError);
    if (db.inTransaction) db.exec('rollback');
    expect([column(db, 'select * from t'), store.data.size]).toEqual([[], 0]);
  });

  test('a table with rowids chooses them, and may keep its rows in a real table', () => {
    const db = opened().exec('create table backing(id integer primary key, text)');
    db.module('upper', {
      columns: ['text'],
      key: 'rowid',
      rows: () => db.prepare('select id, upper(text) from backing').raw().iterate(),
      insert: (row) => db.run('insert into backing values (:rowid, :text)', row).lastInsertRowid,
      update: (key, row) =>
        db.run('update backing set id = :rowid, text = :text where id = ?', key, row),
    });
    db.run("insert into upper(rowid, text) values (7, 'a')");
    expect(db.run("insert into upper values ('b')")).toEqual({ changes: 1, lastInsertRowid: 8 });
    db.run("update upper set rowid = 1 where text = 'B'");
    expect(db.all('select rowid, text from upper')).toEqual([
      { rowid: 1, text: 'B' },
      { rowid: 7, text: 'A' },
    ]);
    expect(thrownBy(() => db.run('delete from upper'))).toMatchObject({
      code: 'SQLITE_READONLY',
      message: expect.stringContaining('does not allow DELETE'),
    });
  });

  test('a row whose key is null is refused', () => {
    const { db, store } = withStore();
    expect(thrownBy(() => db.run('insert into store(v) values (1)')).code).toBe(
      'SQLITE_CONSTRAINT_NOTNULL',
    );
    store.data.set(null, 1);
    expect(() => db.run('update store set v = 2')).toThrow('key "k" is null');
  });
});

test('a factory is told of creation, renaming, reconnection and dropping', () => {
  const log = [];
  const db = opened().module('m', (context) => {
    log.push(context);
    const note =
      (name) =>
      (...args) =>
        log.push([name, ...args].join(' '));
    const notes = ['rename', 'destroy', 'disconnect'].map((name) => [name, note(name)]);
    return { columns: context.args, rows: () => [[1, 2]], ...Object.fromEntries(notes) };
  });
  db.exec('create virtual table a using m(x, y); alter table a rename to b');
  expect(db.all('select * from b')).toEqual([{ x: 1, y: 2 }]);
  db.exec('drop table b');
  const context = { module: 'm', database: 'main', args: ['x', 'y'] };
  expect(log).toEqual([
    { ...context, table: 'a', creating: true },
    'rename b',
    'disconnect',
    { ...context, table: 'b', creating: false },
    'destroy',
    'disconnect',
  ]);
});

test('a module can be removed', () => {
  const { db, store } = withStore(1);
  const statement = db.prepare('select * from store');
  expect([db.removeModule('STORE'), db.removeModule('fts5')]).toEqual([true, false]);
  expect(() => statement.all()).toThrow('no such table');
  db.close();
  expect(store.log).toEqual(['disconnect']);
});

test('names, types and collations stay text', () => {
  const odd = 'x"); drop table t; --';
  const db = opened().collation(odd, () => 0);
  db.module('m', {
    columns: [{ name: odd, type: odd, collation: odd }],
    key: odd,
    rows: () => [[1]],
  });
  expect(db.prepare('select * from m').columns()).toMatchObject([{ name: odd, type: odd }]);
});

test.each([
  [null, 'is not an object'],
  [{ columns: ['a'] }, 'no rows() method'],
  [{ columns: [], rows() {} }, 'needs "columns"'],
  [{ columns: [{ type: 'text' }], rows() {} }, 'needs "columns"'],
  [{ columns: ['a'], rows() {}, delete() {} }, 'needs a "key"'],
  [{ columns: ['a'], rows() {}, key: 'b' }, 'neither one of its columns'],
  [{ columns: ['a'], rows() {}, savepoint() {} }, 'both savepoint() and rollbackTo()'],
  [{ columns: ['a'], rows() {}, commit: 1 }, '"commit" that is not a method'],
])('a definition like %j is refused', (table, message) => {
  expect(() => opened().module('m', table)).toThrow(message);
});

test('without bestIndex a table still gets its arguments', () => {
  const db = opened().module('m', {
    columns: ['sum', { name: 'a', hidden: true }, { name: 'b', hidden: true }],
    rows: ({ constraints: [a, b] }) => [[a.value * 10 + b.value]],
  });
  expect(column(db, 'select sum from m(value, 3), generate_series(1, 2)')).toEqual([13, 23]);
});

test('a collation that is supplied during planning does not disturb the plan', () => {
  const seen = [];
  const db = opened().module('m', {
    columns: ['a', 'b'],
    bestIndex: ({ constraints }) => void seen.push(...constraints),
    rows: () => [],
  });
  db.on('collationNeeded', () => () => 0);
  db.all("select * from m where b = 'x' and a > 'y' collate late");
  expect(seen.map((each) => `${each.column} ${each.collation} ${each.value}`)).toEqual([
    'b BINARY x',
    'a late undefined',
  ]);
});
