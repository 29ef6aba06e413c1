import { statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { column, constructed, endless, opened } from '../support/scratch';

const exception = new Error('mine');
const fail = () => {
  throw exception;
};
const withTable = (options = {}) =>
  opened(options).exec('create table t(id integer primary key, x)');

/** The events of one kind, as they arrive. */
function heard(db, name) {
  const events = [];
  db.on(name, (event) => void events.push(event ?? name));
  return events;
}

describe('listeners', () => {
  test('are called in order until each is stopped, by a call or by disposal', () => {
    const db = withTable();
    const calls = [];
    const [a, b] = ['a', 'b'].map((name) => db.on('commit', () => calls.push(name)));
    for (const step of [() => {}, a, a, b[Symbol.dispose]]) {
      step();
      db.run('insert into t values (null, 1)');
    }
    expect(calls).toEqual(['a', 'b', 'b', 'b']);
  });

  test('are not called once an earlier one has stopped them', () => {
    const db = withTable();
    db.on('update', () => stop());
    const stop = db.on('update', fail);
    expect(db.run('insert into t values (1, 1)').changes).toBe(1);
  });

  test('need a known event and a function', () => {
    expect(() => opened().on('change', () => {})).toThrow('but got "change". Choose from: update');
    expect(() => opened().on('toString', () => {})).toThrow('Choose from');
    expect(() => opened().on('commit')).toThrow('to be a function');
  });
});

test('update reports each row, also of a DELETE without WHERE that was compiled before', () => {
  const db = withTable();
  const clear = db.prepare('delete from t');
  clear.run();
  const events = heard(db, 'update');
  db.exec(`insert into t values (${2n ** 60n}, 0); update t set x = 1`);
  clear.run();
  const row = { database: 'main', table: 't', rowid: 2n ** 60n };
  expect(events).toEqual(
    ['insert', 'update', 'delete'].map((operation) => ({ operation, ...row })),
  );
});

test('preupdate has both rows, in triggers and in tables without rowids', () => {
  const db = withTable().exec(`create table u(k primary key, g as (k + 1), v) without rowid;
    create trigger r after delete on t begin insert into u values (old.id, x'01'); end`);
  const events = heard(db, 'preupdate');
  db.exec("insert into t values (1, 'a'); update t set id = 2, x = null; delete from t");
  expect(events).toMatchObject([
    { operation: 'insert', table: 't', oldRow: undefined, newRow: [1, 'a'], newRowid: 1, depth: 0 },
    { operation: 'update', oldRow: [1, 'a'], newRow: [2, null], oldRowid: 1, newRowid: 2 },
    { operation: 'delete', oldRow: [2, null], newRow: undefined, newRowid: undefined },
    { operation: 'insert', table: 'u', newRow: [2, undefined, Buffer.from([1])], depth: 1 },
  ]);
});

test.each(['update', 'preupdate'])('a failing %s listener undoes just its statement', (name) => {
  const db = withTable().exec('begin; insert into t values (1, 1)');
  const stop = db.on(name, ({ rowid, newRowid }) => (rowid ?? newRowid) === 3 && fail());
  expect(thrownBy(() => db.run('insert into t values (2, 2), (3, 3), (4, 4)'))).toBe(exception);
  stop();
  expect(column(db.exec('commit'), 'select id from t')).toEqual([1]);
});

test('a failing listener stops a write that would never end', () => {
  const db = withTable().exec('begin');
  db.on('update', fail);
  const write =
    'replace into t select 1, 1 from generate_series(1) where value = 1 + value % 1000 * 0 or value < 0';
  expect(thrownBy(() => db.run(write))).toBe(exception);
  expect(column(db, 'select id from t')).toEqual([]);
});

describe('commit and rollback', () => {
  test('are heard for transactions, lone statements, failures and closing', () => {
    const db = withTable();
    const events = [];
    for (const name of ['commit', 'rollback']) db.on(name, () => events.push(name));
    db.exec('insert into t values (1, 1); begin; delete from t; rollback; select * from t');
    thrownBy(() => db.run('insert into t values (2, 2), (1, 1)'));
    db.transaction(() => db.transaction(() => db.run('delete from t'))())();
    db.exec('begin; insert into t values (1, 1)').close();
    expect(events).toEqual(['commit', 'rollback', 'rollback', 'commit', 'rollback']);
  });

  test.each([
    ['a statement', (db) => db.run('insert into t values (1, 1)')],
    ['a statement that returns rows', (db) => db.get('insert into t values (1, 1) returning x')],
    ['an iteration', (db) => [...db.iterate('insert into t values (1, 1) returning x')]],
    ['COMMIT', (db) => db.exec('begin; insert into t values (1, 1); commit')],
    ['RELEASE', (db) => db.exec('savepoint s; insert into t values (1, 1); release s')],
    ['a transaction', (db) => db.transaction(() => db.run('insert into t values (1, 1)'))()],
  ])('a commit listener that throws rolls back %s', (_, write) => {
    const db = withTable();
    db.on('commit', fail);
    const rollbacks = heard(db, 'rollback');
    expect(thrownBy(() => write(db))).toBe(exception);
    expect([column(db, 'select * from t'), db.inTransaction, rollbacks.length]).toEqual([
      [],
      false,
      1,
    ]);
  });

  test('every rollback listener is called, though one throws', () => {
    const db = withTable();
    db.on('rollback', fail);
    const rollbacks = heard(db, 'rollback');
    expect(thrownBy(() => db.exec('begin; insert into t values (1, 1)').close())).toBe(exception);
    expect([rollbacks.length, db.open]).toEqual([1, false]);
  });
});

describe('wal', () => {
  const fill = (db) => {
    for (let i = 0; i < 100; i++) db.run('insert into t values (null, zeroblob(4000))');
    return statSync(`${db.name}-wal`).size / 4096;
  };

  test('reports the size of the log', () => {
    const db = withTable();
    const events = heard(db, 'wal');
    db.exec(
      'pragma wal_checkpoint(truncate); insert into t values (1, 1); insert into t values (2, 2)',
    );
    expect(events).toEqual([1, 2].map((pages) => ({ database: 'main', pages })));
  });

  test.each(['before', 'after'])('keeps the automatic checkpoints that are set %s it', (when) => {
    const db = withTable();
    if (when === 'before') db.pragma('wal_autocheckpoint = 20');
    let commits = 0;
    const stop = db.on('wal', () => commits++);
    if (when === 'after') db.pragma('wal_autocheckpoint = 20');
    expect(db.pragma('wal_autocheckpoint', { simple: true })).toBe(20);
    expect([fill(db) < 30, commits]).toEqual([true, 100]);
    stop();
    expect([fill(db) < 30, commits]).toEqual([true, 100]);
  });
});

describe('trace and profile', () => {
  test("report the program's statements, and none of forklite's own", () => {
    const db = withTable().aggregate('a', { step() {} });
    const [traces, profiles] = [heard(db, 'trace'), heard(db, 'profile')];
    db.exec('begin');
    db.run('insert into t select ?, a()', 7);
    expect([...db.iterate('select * from t, generate_series(1, 50)')]).toHaveLength(50);
    expect(traces[1]).toEqual({
      sql: 'insert into t select ?, a()',
      expandedSql: 'insert into t select 7, a()',
    });
    expect([traces.length, profiles.map(({ sql }) => sql)]).toEqual([
      3,
      traces.map(({ sql }) => sql),
    ]);
  });

  test('profile measures a statement, even one that fails', () => {
    const db = opened().function('slow', () => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
      fail();
    });
    const profiles = heard(db, 'profile');
    expect(thrownBy(() => db.value('select slow()'))).toBe(exception);
    expect(profiles[0].milliseconds).toBeGreaterThan(15);
  });

  test('a listener that refuses everything cannot keep a failed transaction open', () => {
    const db = withTable();
    let stop = () => {};
    const work = db.transaction(() => {
      db.run('insert into t values (1, 1)');
      stop = db.on('trace', fail);
    });
    expect(thrownBy(work)).toBe(exception);
    stop();
    expect([db.inTransaction, column(db, 'select * from t')]).toEqual([false, []]);
  });
});

describe('authorize', () => {
  test('is told what SQL would do', () => {
    const db = withTable().exec('create view v as select abs(x) as a from t');
    const accesses = [];
    db.on('authorize', (access) => accesses.push(access) && 'allow');
    db.exec(
      "select a from v; pragma USER_version = 3; alter table t add y; savepoint s; attach ':memory:' as m",
    );
    expect(accesses).toEqual(
      expect.arrayContaining([
        { action: 'read', table: 't', column: 'x', database: 'main', via: 'v' },
        { action: 'function', function: 'abs', via: 'v' },
        { action: 'pragma', pragma: 'user_version', argument: '3' },
        { action: 'alterTable', database: 'main', table: 't' },
        { action: 'savepoint', operation: 'begin', savepoint: 's' },
        { action: 'attach', filename: ':memory:' },
      ]),
    );
  });

  test('the strictest verdict counts, for statements from before too, until it is withdrawn', () => {
    const db = withTable().exec("insert into t values (1, 'secret')");
    const read = db.prepare('select x from t').pluck();
    const about = (verdict) =>
      db.on('authorize', (access) => (access.column === 'x' ? verdict : 'allow'));
    about('allow');
    expect(read.get()).toBe('secret');
    const [stopIgnoring, stopDenying] = [about('ignore'), about('deny')];
    expect(thrownBy(() => read.get()).code).toBe('SQLITE_AUTH');
    stopDenying();
    expect(read.get()).toBeNull();
    stopIgnoring();
    expect(read.get()).toBe('secret');
  });

  test('is asked about each prepare, whatever the cache holds', () => {
    const db = withTable().exec("insert into t values (1, 'secret')");
    let verdict = 'ignore';
    db.on('authorize', ({ action }) => (action === 'read' ? verdict : 'allow'));
    expect(db.value('select x from t')).toBeNull();
    verdict = 'allow';
    expect(db.value('select x from t')).toBe('secret');
    verdict = 'deny';
    expect(() => db.value('select x from t')).toThrow('prohibited');
  });

  test.each([undefined, true, 0, 'ALLOW', Symbol.iterator])('fails closed on %s', (result) => {
    const db = withTable();
    const stop = db.on('authorize', () => result);
    expect(() => db.exec('drop table t')).toThrow("has to return 'allow', 'ignore' or 'deny'");
    stop();
    expect(column(db, 'select * from t')).toEqual([]);
  });

  test("is not asked about forklite's own SQL", () => {
    const db = withTable()
      .aggregate('a', { step() {} })
      .exec('create temp view v as select 1; begin');
    const session = db.session();
    const others = [];
    db.on('authorize', (access) => {
      if (access.table !== 't' && !['select', 'function'].includes(access.action))
        others.push(access);
      return 'allow';
    });
    db.on('wal', () => {});
    db.exec('insert into t(x) select a() from t;'.repeat(20));
    expect([[...db.iterate('select * from t')].length, session.changeset().length > 0]).toEqual([
      20,
      true,
    ]);
    expect(others).toEqual([]);
  });
});

describe('busy', () => {
  function blocked(timeout) {
    const holder = constructed().exec('create table t(x); begin exclusive');
    return { holder, db: constructed({ timeout }, holder.name) };
  }

  test('counts the retries, and can give up early', () => {
    const { db } = blocked(60_000);
    const events = [];
    db.on('busy', (event) => events.push(event) < 3);
    expect(thrownBy(() => db.run('insert into t values (1)')).code).toBe('SQLITE_BUSY');
    expect(events.map(({ retries }) => retries)).toEqual([0, 1, 2]);
    expect(events[2].milliseconds).toBeGreaterThan(0);
  });

  test('can wait past the time-out', () => {
    const { db, holder } = blocked(0);
    db.on('busy', ({ retries }) => retries !== 3 || Boolean(holder.exec('commit')));
    expect(db.run('insert into t values (1)').changes).toBe(1);
  });

  test('leaves it to busyTimeout, which can be set and outlasts reopening', () => {
    const { db } = blocked(60_000);
    const events = heard(db, 'busy');
    db.busyTimeout = 20;
    expect(() => db.run('insert into t values (1)')).toThrow('gave up after waiting');
    expect(events.length).toBeGreaterThan(1);
    expect(db.close().reopen().pragma('busy_timeout', { simple: true })).toBe(20);
    db.pragma('busy_timeout = 30');
    expect(db.close().reopen().busyTimeout).toBe(30);
  });
});

describe('progress', () => {
  test('comes at the interval of each listener', () => {
    const db = opened();
    const counts = [0, 0];
    db.on('progress', () => counts[0]++, { instructions: 1000 });
    db.on('progress', () => counts[1]++);
    const statement = db.prepare('select sum(value) from generate_series(1, 100000)');
    statement.get();
    const { instructions } = statement.counters();
    expect(counts).toEqual([1000, 10_000].map((interval) => Math.floor(instructions / interval)));
  });

  test('interrupts by returning false', () => {
    const db = opened();
    db.on('progress', () => false);
    expect(thrownBy(() => db.value(endless)).code).toBe('SQLITE_INTERRUPT');
  });

  test('never has a write reported as interrupted that was committed', () => {
    const db = withTable();
    let left = 0;
    db.on('progress', () => left-- > 0, { instructions: 1 });
    for (let allowed = 0; db.totalChanges === 0 || allowed < 30; allowed++) {
      left = allowed;
      let rows = 1;
      try {
        db.run('insert into t values (?, 1)', allowed);
      } catch {
        rows = 0;
      }
      left = Number.POSITIVE_INFINITY;
      expect(db.value('select count(*) from t where id = ?', allowed)).toBe(rows);
    }
  });
});
