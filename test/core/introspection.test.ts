import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { constants, sqliteInfo } from 'forklite';
import { describe, expect, test } from 'vitest';
import { root } from '../support/programs';
import { column, opened } from '../support/scratch';

const filled = () =>
  opened().exec('create table t(x); insert into t select value from generate_series(1, 10)');

test('a statement names its parameters', () => {
  const statement = opened().prepare('select ?, :a, @b, :a, ?6');
  expect([statement.parameterCount, statement.parameterNames]).toEqual([
    6,
    [null, ':a', '@b', null, null, '?6'],
  ]);
});

test('a connection counts changes', () => {
  const db = filled().exec(`insert into t(rowid) values (${2n ** 60n}); delete from t where x < 4`);
  expect([db.changes, db.totalChanges, db.lastInsertRowid]).toEqual([3, 14, 2n ** 60n]);
  expect(() => db.close().changes).toThrow('not open');
});

test("a statement's counters are its own, though the compiled program is shared", () => {
  const db = filled();
  const query = 'select * from t order by -x';
  db.all(query);
  const statement = db.prepare(query);
  expect(statement.counters().runs).toBe(0);
  statement.all();
  statement.all();
  expect(statement.counters()).toMatchObject({
    runs: 2,
    sorts: 2,
    fullScanSteps: 18,
    recompilations: 0,
  });
  db.exec('create index i on t(-x)');
  statement.all();
  expect(statement.counters()).toMatchObject({ sorts: 2, recompilations: 1 });
});

test("a connection's counters show its cache, and can be reset", () => {
  const db = filled();
  expect(db.counters({ reset: true }).cacheWrites).toBeGreaterThan(0);
  db.all('select * from t');
  const { cacheWrites, cacheHits, cacheBytes } = db.counters();
  expect([cacheWrites, cacheHits > 0, cacheBytes > 4096]).toEqual([0, true, true]);
});

describe('limits and switches', () => {
  test('a limit applies to cached SQL too, and is capped by SQLite', () => {
    const db = opened();
    db.get('select 1, 2, 3');
    expect([db.limit('column'), db.limit('column', 2)]).toEqual([2000, 2]);
    expect(() => db.get('select 1, 2, 3')).toThrow('too many columns');
    expect(db.limit('column', 1e6)).toBe(2000);
    expect(() => db.limit('columns')).toThrow('Choose from: length');
    expect(() => db.limit('column', -1)).toThrow(RangeError);
  });

  test('a switch takes effect, and none lets SQL load code', () => {
    const db = filled().exec(
      'create trigger r after delete on t begin insert into t values (0); end',
    );
    expect([db.config('triggers'), db.config('triggers', false)]).toEqual([true, false]);
    expect(column(db.exec('delete from t'), 'select * from t')).toEqual([]);
    expect(() => db.config('loadExtension', true)).toThrow('Choose from');
  });

  test('reopen restores the last setting, whether a switch or a pragma made it', () => {
    const db = opened();
    db.limit('attached', 3);
    db.config('foreignKeys', false);
    db.pragma('foreign_keys = on');
    db.pragma('trusted_schema = on');
    db.config('trustedSchema', false);
    db.unsafeMode().close().unsafeMode(false).reopen();
    const switches = ['foreignKeys', 'trustedSchema', 'defensive'].map((name) => db.config(name));
    expect([db.limit('attached'), ...switches]).toEqual([3, true, false, true]);
  });
});

test('sqliteInfo describes the library', () => {
  const db = opened();
  const { version, versionNumber, sourceId, compileOptions } = sqliteInfo();
  expect([version, sourceId]).toEqual(
    db.prepare('select sqlite_version(), sqlite_source_id()').raw().get(),
  );
  expect(versionNumber).toBe(
    version.split('.').reduce((sum, part) => sum * 1000 + Number(part), 0),
  );
  expect(compileOptions).toEqual(column(db, 'pragma compile_options'));
});

test('constants has every result code of sqlite3.h', () => {
  const header = readFileSync(join(root, 'vendor/sqlite/sqlite3.h'), 'utf8');
  const primary = header.slice(
    header.indexOf('#define SQLITE_OK '),
    header.indexOf('end-of-error-codes'),
  );
  const expected = Object.fromEntries(
    Array.from(primary.matchAll(/#define (\w+) +(\d+)/g), ([, name, code]) => [name, Number(code)]),
  );
  for (const [, name, base, n] of header.matchAll(
    /#define (\w+) +\((\w+) *\| *\( *(\d+)<<8\)\)/g,
  )) {
    expected[name] = expected[base] | (Number(n) << 8);
  }
  expect(constants).toEqual(expected);
});
