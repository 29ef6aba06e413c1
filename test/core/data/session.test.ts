import fc from 'fast-check';
import { concatChangesets, invertChangeset, iterateChangeset } from 'forklite';
import { describe, expect, test } from 'vitest';
import { thrownBy } from '../../support/observe';
import { column, opened } from '../../support/scratch';

const SCHEMA = `create table t(id integer primary key, a, b unique); create table plain(x);
  insert into t values (1, 'one', 1), (2, 'two', 2)`;
const seeded = () => opened({}, ':memory:').exec(SCHEMA);
const contents = (db) => [db.all('select * from t'), db.all('select rowid, * from plain')];

function recorded(script, db = seeded(), options = {}) {
  const session = db.session(options);
  db.exec(script);
  const changeset = session.changeset();
  session[Symbol.dispose]();
  return changeset;
}

test('a changeset holds the net change to each row', () => {
  const changeset =
    recorded(`update t set a = 'x' where id = 1; update t set a = x'01' where id = 1;
    delete from t where id = 2; insert into t values (${2n ** 60n}, 0.5, null), (4, 4, 4);
    delete from t where id = 4`);
  const common = { table: 't', indirect: false, keyColumns: [0] };
  expect(new Set(iterateChangeset(changeset))).toEqual(
    new Set([
      {
        ...common,
        operation: 'update',
        oldRow: [1, 'one', undefined],
        newRow: [undefined, Buffer.from([1]), undefined],
      },
      { ...common, operation: 'delete', oldRow: [2, 'two', 2], newRow: undefined },
      { ...common, operation: 'insert', oldRow: undefined, newRow: [2n ** 60n, 0.5, null] },
    ]),
  );
});

test('changesets replay, join and invert, and patchsets replay', () => {
  const id = fc.integer({ min: 1, max: 6 });
  const script = fc
    .array(
      fc.oneof(
        id.map((n) => `replace into t values (${n}, random(), ${n})`),
        id.map((n) => `update t set a = 'é' || a where id > ${n}`),
        id.map((n) => `delete from t where id = ${n}`),
        id.map((n) => `insert into plain values (${n})`),
        fc.constant('delete from plain'),
      ),
    )
    .map((statements) => statements.join(';'));
  fc.assert(
    fc.property(fc.array(script, { maxLength: 3 }), (scripts) => {
      const [source, copy, patched] = [seeded(), seeded(), seeded()];
      const whole = source.session();
      const joined = concatChangesets(scripts.map((each) => recorded(each, source)));
      expect([copy.applyChangeset(joined), patched.applyChangeset(whole.patchset())]).toEqual([
        true,
        true,
      ]);
      expect([contents(copy), contents(patched)]).toEqual([contents(source), contents(source)]);
      source.applyChangeset(invertChangeset(whole.changeset()));
      expect(contents(source)).toEqual(contents(seeded()));
    }),
  );
});

test('a session records the tables that it is told to, while it is enabled', () => {
  const tables = (changeset) => Array.from(iterateChangeset(changeset), ({ table }) => table);
  const both = 'delete from t where id = 1; insert into plain values (1)';
  expect(tables(recorded(both, seeded(), { tables: ['plain'] }))).toEqual(['plain']);
  expect(tables(recorded(both, seeded(), { rowids: false }))).toEqual(['t']);
  const db = seeded();
  const session = db.session();
  session.enabled = false;
  db.exec(both);
  expect([session.enabled, session.changeset().length]).toEqual([false, 0]);
  expect(() => db.session({ attached: 'nowhere' })).toThrow('unknown database');
  db.close().reopen();
  expect(thrownBy(() => session.changeset()).code).toBe('FORKLITE_CLOSED');
  session.close();
});

test('sessions and preupdate listeners come and go in any order, and all hear everything', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(3), { minLength: 10 }), (toggles) => {
      const db = seeded();
      const clear = db.prepare('delete from plain');
      const watchers = [];
      for (const index of toggles) {
        if (watchers[index]) {
          watchers[index].end();
          watchers[index] = undefined;
        } else if (index < 2) {
          const session = db.session();
          watchers[index] = {
            end: () => session.close(),
            count: () => [...iterateChangeset(session.changeset())].length,
          };
        } else {
          let count = 0;
          const end = db.on('preupdate', ({ table }) => table === 't' && count++);
          watchers[index] = { end, count: () => count };
        }
        const active = watchers.filter(Boolean);
        const before = active.map(({ count }) => count() + 1);
        db.run('insert into t(a) values (1)');
        clear.run();
        expect(active.map(({ count }) => count())).toEqual(before);
      }
    }),
  );
});

describe('conflicts', () => {
  const update = "insert into plain values (1); update t set a = 'theirs' where id = 1";

  test.each([
    [
      update,
      "update t set a = 'ours'",
      {
        kind: 'data',
        currentRow: [1, 'ours', 1],
        change: { oldRow: [1, 'one', undefined], newRow: [undefined, 'theirs', undefined] },
      },
    ],
    [update, 'delete from t', { kind: 'notFound', change: { operation: 'update' } }],
    [
      'insert into t values (3, 3, 3)',
      'insert into t values (3, 4, 5)',
      { kind: 'duplicate', currentRow: [3, 4, 5], change: { newRow: [3, 3, 3] } },
    ],
    ['insert into t values (3, 3, 3)', 'insert into t values (4, 4, 3)', { kind: 'constraint' }],
    [
      'delete from t',
      'create table c(x references t); insert into c values (1)',
      { kind: 'foreignKey' },
    ],
  ])('%s, after %s', (theirs, ours, expected) => {
    const db = seeded().exec(ours);
    const before = contents(db);
    const conflicts = [];
    const onConflict = (conflict) => conflicts.push(conflict) && 'abort';
    expect(db.applyChangeset(recorded(theirs), { onConflict })).toBe(false);
    expect(conflicts).toMatchObject([expected]);
    expect(() => db.applyChangeset(recorded(theirs))).toThrow('"onConflict"');
    expect([contents(db), db.inTransaction]).toEqual([before, false]);
  });

  test.each([
    ['omit', 'ours'],
    ['replace', 'theirs'],
  ])('%s keeps %s, and the handler may query', (resolution, kept) => {
    const db = seeded().exec("update t set a = 'ours'");
    db.applyChangeset(recorded(update), { onConflict: () => db.value('select ?', resolution) });
    expect([db.value('select a from t'), column(db, 'select x from plain')]).toEqual([kept, [1]]);
  });

  test('a failure undoes the changeset and leaves the transaction around it', () => {
    const db = seeded().exec('begin; delete from t');
    const apply = () => db.applyChangeset(recorded(update), { onConflict: () => 'replace' });
    expect(apply).toThrow("kind 'notFound', onConflict has to return 'omit' or 'abort'");
    expect([db.inTransaction, contents(db)]).toEqual([true, [[], []]]);
  });

  test('nothing is committed piecemeal after a trigger has rolled back', () => {
    const db = seeded().exec(
      "create trigger r before delete on t begin select raise(rollback, 'no'); end",
    );
    const changeset = recorded('delete from t; insert into plain values (1)');
    expect(thrownBy(() => db.applyChangeset(changeset, { onConflict: () => 'omit' })).code).toBe(
      'SQLITE_ABORT_ROLLBACK',
    );
    expect(contents(db)).toEqual(contents(seeded()));
  });
});

test.each([
  ['drop table t', 'does not exist'],
  ['drop table t; create table t(id integer primary key, a)', 'has too few columns'],
  ['drop table t; create table t(id, a primary key, b)', 'has another primary key'],
])('changes to a table that does not match are refused, unless filtered: %s', (alter, message) => {
  const db = seeded().exec(alter);
  const changeset = recorded('insert into plain values (1); delete from t');
  expect(() => db.applyChangeset(changeset)).toThrow(`table "t" ${message}`);
  db.applyChangeset(changeset, { filter: (table) => table !== 't' });
  expect(column(db, 'select x from plain')).toEqual([1]);
});

test('patchsets are not inverted, nor joined with changesets', () => {
  const db = seeded();
  const session = db.session();
  db.exec('delete from t');
  expect(() => invertChangeset(session.patchset())).toThrow('lacks the old values');
  expect(() => concatChangesets([session.changeset(), session.patchset()])).toThrow(
    'with a patchset',
  );
});

test('a changeset that is cut short or damaged is applied or refused, and breaks nothing', () => {
  const whole = recorded(
    "update t set a = 'x' where id = 1; delete from t where id = 2; insert into plain values (1.5)",
  );
  const variants = [...whole.keys()].flatMap((at) => [
    whole.subarray(0, at),
    ...[0, 1, 3, 0x7f, 0xff].map((byte) => Buffer.from(whole).fill(byte, at, at + 1)),
  ]);
  let refused = 0;
  for (const variant of variants) {
    const db = seeded();
    for (const use of [
      invertChangeset,
      (c) => [...iterateChangeset(c)],
      (c) => concatChangesets([whole, c]),
      (c) => db.applyChangeset(c),
    ]) {
      try {
        use(variant);
      } catch (error) {
        expect(error.code).toMatch(/^(SQLITE|FORKLITE)_/);
        expect(contents(db)).toEqual(contents(seeded()));
        refused++;
      }
    }
    db.close();
  }
  expect(refused).toBeGreaterThan(variants.length);
});

test.each([
  'delete from t',
  'insert into t values (3, 3, 3); update c set parent = 3; delete from t where id = 1',
  'update t set id = 5 where id = 1',
])('foreign key actions are replayed, and not carried out again: %s', (script) => {
  const [source, copy] = [seeded(), seeded()].map((db) =>
    db.exec(`create table c(id integer primary key, parent references t on delete cascade on update cascade);
      insert into c values (1, 1)`),
  );
  copy.applyChangeset(recorded(script, source));
  expect([contents(copy), copy.all('select * from c')]).toEqual([
    contents(source),
    source.all('select * from c'),
  ]);
});

test("a virtual table's own tables are left out, and others with such a name are not", () => {
  const db = seeded().exec('create virtual table f using fts5(x); create table f_notes(x)');
  const changeset = recorded(
    "insert into f values ('a'), ('b'); insert into f_notes values (1)",
    db,
  );
  expect(Array.from(iterateChangeset(changeset), ({ table }) => table)).toEqual(['f_notes']);
});

test('applying keeps to queryTimeout, leaves defer_foreign_keys, and needs a clear filter', () => {
  const changeset = recorded('insert into plain select value from generate_series(1, 50000)');
  const db = seeded().exec('begin; pragma defer_foreign_keys = on');
  expect(() => db.applyChangeset(changeset, { filter() {} })).toThrow('has to return a boolean');
  db.applyChangeset(recorded('delete from t'));
  expect(db.pragma('defer_foreign_keys', { simple: true })).toBe(1);
  db.queryTimeout = 1;
  expect(() => db.applyChangeset(changeset)).toThrow('queryTimeout');
  db.queryTimeout = 0;
  expect(db.value('select count(*) from plain')).toBe(0);
});
