// Random programs run on forklite and on better-sqlite3, each with its own file, and must agree.
import { join } from 'node:path';
import fc from 'fast-check';
import Database from 'forklite';
import { expect, test } from 'vitest';
import { Peer } from './support/peer';
import { scratchDirectory } from './support/scratch';

const value = fc.oneof(
  { weight: 4, arbitrary: fc.integer({ min: 0, max: 5 }) },
  // Reals with few digits, since releases of SQLite differ in how they print others.
  fc.integer().map((n) => n / 4),
  fc.bigInt({ min: -(2n ** 64n), max: 2n ** 64n }),
  fc.string({ unit: 'grapheme' }),
  fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  fc.constantFrom(null, undefined, Number.NaN, true, new Date(0)),
);
const two = fc.oneof(fc.tuple(value, value), fc.tuple(fc.tuple(value, value)));
const named = fc.tuple(fc.record({ a: value, b: value }));
const anyArguments = fc.array(fc.oneof(fc.nat(5), fc.array(fc.nat(5), { maxLength: 2 })), {
  maxLength: 3,
});

const query = fc.oneof(
  ...[
    ['insert into t(a, b) values (?, ?)', two],
    ['insert or replace into t(a, b) values (:a, @b) returning *', named],
    ['insert or rollback into t(a, b) values ($a, $b)', named],
    ['update t set b = ? where a is not ? returning id, b', two],
    ['delete from t where id = ? + ?', anyArguments],
    ['select *, ? as a, typeof(?) from t', two],
    ['select t.*, u.id from t join t as u on u.id >= t.id', fc.constant([])],
    ['select echo(:a), echo(b), :b from t', named],
    ['select trail(a), trail(b) from t group by id % 2', fc.constant([])],
    ['select trail(id) over (order by id rows 1 preceding) from t', fc.constant([])],
    ['select * from twice(?), twice(?) as other', fc.tuple(fc.nat(), fc.string())],
    ['select * from extra', fc.constant([])],
    ['pragma user_version', anyArguments],
  ].map(([sql, args]) => fc.record({ sql: fc.constant(sql), args })),
);

const step = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({
      query,
      method: fc.constantFrom('run', 'get', 'all', 'iterate', 'columns'),
      mode: fc.constantFrom('', '', 'pluck', 'raw', 'expand', 'safeIntegers'),
      bind: fc.boolean(),
      wrap: fc.constantFrom('', '', 'commit', 'throw'),
    }),
  },
  fc.record({
    script: fc.constantFrom(
      'begin',
      'commit',
      'rollback',
      'savepoint s',
      'rollback to s',
      'create table extra(x); insert into extra values (1)',
      'alter table extra add column y',
      'drop table extra',
      'pragma user_version = 3',
      'not sql',
    ),
  }),
);

function connect(Driver, file) {
  const log = [];
  const db = new Driver(file, { verbose: (sql) => /^(insert|update)/.test(sql) && log.push(sql) });
  db.exec('pragma synchronous = off; create table t(id integer primary key, a unique, b)');
  db.function('echo', (x) => log.push(x) && x);
  db.aggregate('trail', {
    start: () => [],
    step: (seen, x) => void seen.push(typeof x),
    inverse: (seen, _) => void seen.shift(),
    result: (seen) => log.push(seen.join()) && seen.join(),
  });
  db.table('twice', {
    columns: ['x'],
    *rows(x) {
      yield* [[x], { x }];
    },
  });
  return { db, log };
}

function perform(db, { script, query, method, mode, bind, wrap }) {
  if (script) return void db.exec(script);
  const act = () => {
    const statement = db.prepare(query.sql);
    if (mode) statement[mode]();
    const result = bind
      ? statement.bind(...query.args)[method]()
      : statement[method](...query.args);
    if (wrap === 'throw' && method !== 'iterate') throw new SyntaxError('undo');
    return [statement.reader, statement.readonly, method === 'iterate' ? [...result] : result];
  };
  return wrap ? db.transaction(act)() : act();
}

function observe({ db, log }, action) {
  let outcome = null;
  try {
    outcome = perform(db, action);
  } catch (error) {
    // Our own messages begin as the peer's do, and may add a detail in parentheses.
    const message = error.message.replace(/ \(parameter .*/, '');
    outcome = [error.name, message, error.name === 'SqliteError' && error.code];
  }
  return { outcome, log: log.splice(0), inTransaction: db.inTransaction };
}

test('results, errors, callbacks and stored data agree with better-sqlite3', () => {
  const directory = scratchDirectory();
  let files = 0;
  fc.assert(
    fc.property(fc.array(step, { minLength: 20, maxLength: 60 }), (program) => {
      const sides = [Database, Peer].map((Driver) =>
        connect(Driver, join(directory, `${files++}`)),
      );
      for (const action of program) {
        const [ours, theirs] = sides.map((side) => observe(side, action));
        expect(ours).toStrictEqual(theirs);
      }
      // Each reads what the other wrote.
      const [first, second] = [Peer, Database].map((Driver, i) => {
        const db = new Driver(sides[i].db.close().name);
        const rows = db.prepare('select *, typeof(a), typeof(b) from t').safeIntegers().all();
        db.close();
        return rows;
      });
      expect(first).toStrictEqual(second);
    }),
  );
});
