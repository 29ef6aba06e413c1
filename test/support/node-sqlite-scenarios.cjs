// Uses a module with the API of node:sqlite, and prints all that it sees: node <this> <module> <directory> <seed>
const { subscribe, unsubscribe } = require('node:diagnostics_channel');
const { join } = require('node:path');
const { pathToFileURL } = require('node:url');
const fc = require('fast-check');

const [name, directory, seed] = process.argv.slice(2);
const { Database, DatabaseSync, Statement, StatementSync, backup, constants } = require(name);

/** With all that a program could tell apart, in a form that no version of Node prints differently. */
function shown(value) {
  if (value instanceof Error) {
    const { name, message, code, errcode, errstr } = value;
    return { thrown: [name, message, code, errcode, errstr].join(' | ') };
  }
  if (ArrayBuffer.isView(value))
    return `${value.constructor.name}(${value.length < 99 ? value.join() : value.length})`;
  if (Array.isArray(value)) return value.map(shown);
  if (typeof value !== 'object' || value === null)
    return `${typeof value} ${Object.is(value, -0) ? '-0' : value}`;
  return [
    Object.getPrototypeOf(value) === null ? 'bare' : 'object',
    Object.entries(value).map(shown),
  ];
}

const seen = [];
function see(action, label = `${action}`) {
  let outcome;
  try {
    outcome = action();
  } catch (error) {
    outcome = error;
  }
  seen.push([label, shown(outcome)]);
}

const fresh = (options = {}) => {
  const db = new DatabaseSync(':memory:', options);
  db.exec(
    "create table t(id integer primary key, x unique); insert into t(x) values ('a'), ('b'), ('c')",
  );
  return db;
};

function values() {
  const db = fresh();
  const scalars = fc.oneof(
    fc.double(),
    fc.integer(),
    fc.bigInt(-(2n ** 64n), 2n ** 64n),
    fc.string({ unit: 'binary' }),
    fc.uint8Array(),
    fc.boolean(),
    fc.constant(null),
  );
  const odd = [
    undefined,
    () => {},
    new ArrayBuffer(2),
    new Float32Array([1]),
    Buffer.alloc(300_000),
    'x'.repeat(100),
    100,
    1e15,
    1e-5,
  ];
  db.function('echo', (value) => value);
  for (const [index, value] of [
    ...odd,
    ...fc.sample(scalars, { seed: Number(seed), numRuns: 300 }),
  ].entries()) {
    for (const options of [{}, { readBigInts: true, returnArrays: true }]) {
      const statement = db.prepare('select :v as v, typeof(:v) as __proto__', options);
      see(() => statement.get({ v: value }), `value ${index}`);
    }
    see(() => db.prepare('select echo(:v) as v').get({ v: value }), `echo ${index}`);
  }
  for (const value of [
    ...odd.slice(2),
    0.1,
    -2.5e-7,
    1 / 3,
    Infinity,
    Number.NaN,
    "it's",
    7n,
    true,
  ]) {
    const statement = db.prepare("select ?, '?', ?1, @other -- ?");
    statement.get(value);
    see(() => statement.expandedSQL);
  }
}

function statements() {
  const db = fresh();
  const select = db.prepare('select x from t where id >= ? order by id; ignored');
  see(() => [
    select.sourceSQL,
    select.all(2),
    select.get(9),
    select.get(),
    select.columns(),
    Object.keys(select),
  ]);
  see(() => select.get(1, 2));
  see(() => select.get({ nope: 1 }));
  see(() => db.prepare('select :a, ?, $b').get({ a: 1, $b: 2 }, 3));
  see(() => db.prepare('select :a, $a').get({ a: 1 }));
  see(() => db.prepare('select :a', { allowBareNamedParameters: false }).get({ a: 1 }));
  see(() => db.prepare('select :a', { allowUnknownNamedParameters: true }).get({ b: 1 }));
  see(() => [
    db.prepare('update t set x = x').run(),
    db.prepare('create table u(x)').run(),
    db.prepare('delete from u').all(),
  ]);
  see(() => db.prepare("insert into t(x) values ('d') returning id", { readBigInts: true }).run());
  see(() => db.prepare("insert into t(x) values ('a')").run());
  see(() => db.prepare('select "text"'));
  see(() => db.prepare('-- nothing'));
  const rows = select.iterate(1);
  see(() => [
    rows.next(),
    db.exec("update t set x = 'B' where id = 2"),
    rows.next(),
    db.function('late', () => 1),
  ]);
  see(() => [select.get(1), rows.next()]);
  see(() => [...select.iterate(3), select.iterate(1).return()]);
  const sql = db.createTagStore(2);
  see(() => [
    sql.get`select ${1} as one`,
    sql.all`select x from t where id = ${2}`,
    sql.run`delete from u`,
    sql.size,
  ]);
  see(() => sql.get`select ?, ${1}`);
  db.close();
  see(() => select.get(1));
  see(() => sql.get`select 1`);
  see(() => [db.open(), sql.get`select 1`, select.sourceSQL]);
}

function callbacks() {
  const db = fresh();
  for (const result of [true, {}, new ArrayBuffer(1), Promise.resolve(), 2n ** 64n, undefined]) {
    db.function('f', { varargs: true }, () => result);
    see(() => db.prepare('select f(1, 2)').get());
  }
  db.function('fails', () => {
    throw new RangeError('mine');
  });
  db.function('closes', () => db.close());
  db.function(
    'counts',
    { useBigIntArguments: true },
    (n) => n + BigInt(db.prepare('select count(*) n from t').get().n),
  );
  db.aggregate('forgets', { start: 1, step(_sum, _x) {} });
  db.aggregate('moving', {
    start: () => 0,
    step: (sum, x) => sum + x,
    inverse: (sum, x) => sum - x,
    result: (sum) => `${sum}`,
  });
  for (const call of [
    'fails()',
    'closes()',
    'counts(id)',
    'counts()',
    'forgets(id)',
    'moving(id) over (rows 1 preceding)',
  ]) {
    see(() => db.prepare(`select ${call} from t`).all(), call);
  }
  for (const verdict of [constants.SQLITE_IGNORE, constants.SQLITE_DENY, 7, 'yes']) {
    const asked = [];
    db.setAuthorizer((...args) =>
      asked.push(args) && args[2] === 'x' ? verdict : constants.SQLITE_OK,
    );
    see(() => [
      db.exec('PRAGMA User_Version; BEGIN; COMMIT'),
      db.prepare('select x from t').get(),
      asked,
    ]);
  }
}

function sessions() {
  const [source, target] = [fresh(), fresh()];
  const session = source.createSession();
  source.exec(
    "create table keyless(x); create table extra(id primary key); insert into keyless values (1); insert into extra values (1); update t set x = 'z' where id = 1",
  );
  const changeset = session.changeset();
  target.exec("update t set x = 'other' where id = 1");
  see(() => [changeset, session.patchset(), target.applyChangeset(changeset)]);
  for (const answer of [constants.SQLITE_CHANGESET_OMIT, 9, constants.SQLITE_CHANGESET_REPLACE]) {
    const kinds = [];
    const onConflict = (kind) => kinds.push(kind) && answer;
    see(() => {
      try {
        return [
          target.applyChangeset(changeset, { onConflict }),
          kinds,
          target.prepare('select x from t where id = 1').get(),
        ];
      } catch ({ message, errcode }) {
        return [message, errcode];
      }
    });
  }
  see(() => [session.close(), session.changeset()]);

  const schema =
    'create table child(id primary key, parent references t); create virtual table boxes using rtree(id, a, b)';
  const [loose, strict] = [fresh({ enableForeignKeyConstraints: false }), fresh()];
  for (const db of [loose, strict]) db.exec(schema);
  const [all, one] = [loose.createSession(), loose.createSession({ table: 'child' })];
  loose.exec('insert into child values (1, 99); insert into boxes values (1, 2, 3)');
  see(() => all.changeset());
  see(() => {
    try {
      return strict.applyChangeset(one.changeset());
    } catch ({ errcode }) {
      return errcode;
    }
  });
}

function modules() {
  const column = (name, hidden, type = 'ANY') => ({ name, type, hidden });
  const [pair, withParameters] = [
    [column('a'), column('b')],
    [column('p', true, 'TEXT'), column('a'), column('q', true)],
  ];
  function query(rows, sql = 'select * from m', columns = pair, options = {}) {
    const db = fresh();
    db.createModule('m', { columns, rows, ...options });
    db.exec('create virtual table made using m(ignored); create view v as select * from m');
    return db.prepare(sql).all();
  }
  const columnLists = [1, [], [1], [column(1)], [column('a', 1)], [column('a', true, 'text')]];
  for (const columns of columnLists) see(() => query(() => [], 'select 1', columns));
  see(() => fresh().createModule(1, {}));
  see(() => query(1));
  see(() => query(() => [], 'select 1', pair, { directOnly: 1 }));
  see(() => query(() => [], 'select * from v', pair, { directOnly: true }));
  for (const rows of [
    () => 1,
    async () => [],
    () => ({ [Symbol.iterator]: () => 1 }),
    () => ({ next: () => 1 }),
    () => ({ next: () => ({ done: 1 }) }),
    () => [[1], [1n, 'b', 3], 5, null, { 0: 'x' }, 'ab', [new ArrayBuffer(2), undefined]],
    () => [[true]],
    () => [[2n ** 64n]],
    () => [[1, {}]],
    function* fails() {
      yield [1];
      throw new RangeError('mine');
    },
  ]) {
    for (const sql of ['select * from m', 'select rowid, typeof(a) from made'])
      see(() => query(rows, sql), `${rows} ${sql}`);
  }
  const echo = (...args) => [[JSON.stringify(shown(args))]];
  for (const sql of [
    'select *, p, typeof(p), q from m(3)',
    "select *, q from made(null, x'01')",
    'select * from m(9007199254740993)',
    'select * from m where q = 1.5 and p > 1',
    'select distinct t.id, m.a from m(t.id) join t',
    'insert into m values (1)',
    "select name, type, hidden from pragma_table_xinfo('m')",
  ]) {
    for (const useBigIntArguments of [false, true])
      see(() => query(echo, sql, withParameters, { useBigIntArguments }), sql);
  }
  for (const sql of ['m', 'm limit 1', 't where exists (select 1 from m(t.id))']) {
    const calls = [];
    const rows = () => ({
      next: () => ({ done: calls.push('next') % 5 === 0, value: [1] }),
      return: () => calls.push('return'),
    });
    see(() => [query(rows, `select * from ${sql}`, withParameters), calls], sql);
  }
}

function counters() {
  const db = fresh();
  const names = ['fullscanStep', 'sort', 'autoindex', 'vmStep', 'run', 'filterMiss', 'filterHit'];
  const sql = 'select * from t order by -id';
  const [first, second] = [db.prepare(sql), db.prepare(sql)];
  const read = () => [first, second].map((each) => names.map((name) => each.stat(name)));
  see(() => [read(), first.all(), second.get(), first.all(), [...first.iterate()], read()]);
  // These push its program out of forklite's cache.
  for (let n = 0; n < 500; n++) db.prepare(`select ${n} from t`).get();
  see(() => [read(), first.stat('memused') > 0, first.all(), read(), first.stat('memused') > 0]);
  see(() => [first.resetStats(), read(), second.get(), first.get(), read()]);
  see(() => [db.exec('alter table t add y'), first.get(), first.stat('reprepare')]);
  see(() => first.stat('toString'));
  see(() => first.stat());
  see(() => [first.close(), first.resetStats()]);
}

function channel() {
  for (const work of [
    (db) => db.exec(' select 1;  select ?; -- why\n insert into t(x) values (5) ; -- end'),
    (db) => db.exec("select 9007199254740993; insert into t(x) values ('a'); select 2"),
    (db) => db.exec('select * from missing'),
    (db) => db.prepare('select ?, :b; select 2').get({ b: 'x'.repeat(40) }, 1),
    (db) => db.createTagStore().run`delete from t where id = ${1n}`,
    (db, log) => {
      for (const { id } of db.prepare('select id from t where ?').iterate(1)) log.push(id);
    },
    (db, log) => {
      const select = db.prepare('select id from t where ?');
      for (const n of [1, 2]) log.push(select.iterate(n).next().done);
      select.iterate(3).return();
      select.iterate(4).next();
      select.close();
      db.prepare('select id from t').iterate().next();
      db.close();
    },
    (db) => [db.function('f', () => JSON.parse('')), db.prepare('select f()').get()],
    (db) => [db.function('f', () => db.prepare('select ? n').get(7).n), db.exec('select f()')],
    (db) => [Object.assign(db.limits, { length: 100 }), db.prepare('select ?').get('x'.repeat(95))],
  ]) {
    const [db, log] = [fresh(), []];
    const onQuery = ({ sql, database, duration }) =>
      log.push([sql, database === db, duration >= 0]);
    subscribe('sqlite.db.query', onQuery);
    see(() => void work(db, log));
    unsubscribe('sqlite.db.query', onQuery);
    see(() => log, `${work}`);
  }
  const db = fresh();
  const select = db.prepare('select 1');
  const meddle = (message) => {
    see(() => [Object.getPrototypeOf(message), Object.keys(message)]);
    for (const action of [() => db.close(), () => select.close(), () => select.get()]) see(action);
  };
  subscribe('sqlite.db.query', meddle);
  select.get();
  unsubscribe('sqlite.db.query', meddle);
}

function reopening() {
  const db = fresh();
  const asked = [];
  db.limits.column = 9;
  db.enableDefensive(false);
  db.setAuthorizer((action) => asked.push(action) && constants.SQLITE_OK);
  db.close();
  db.open();
  see(() => [db.exec('select 1'), asked, db.limits.column]);
  see(() => db.exec('pragma writable_schema = on; delete from sqlite_schema'));
}

function details() {
  const db = fresh();
  const select = db.prepare('select :a');
  const reentering = {
    get a() {
      return select.get({ a: 1 });
    },
  };
  see(() => [
    Database === DatabaseSync,
    Statement === StatementSync,
    Database.name,
    Statement.name,
  ]);
  see(() => select.get(reentering));
  see(() => select.get(undefined));
  see(() => db.prepare('select ?', { persistent: true }).get(undefined));
  see(() => db.prepare('select 1', { persistent: 1 }));
  see(() => db.prepare('insert into t(id) values (?)').run(2n ** 53n + 1n));
  see(() => backup({}, 'file'));
  const odd = Object.defineProperty(() => 1, 'length', { value: 1.5 });
  see(() => db.aggregate('f', { start: 0, step: odd }));
  see(() => db.aggregate('f', { start: 0, step() {}, inverse: odd }));
  const memory = new ArrayBuffer(9, { maxByteLength: 9 });
  const withGetter = (key, action) => Object.defineProperty({}, key, { get: () => void action() });
  see(() =>
    db.deserialize(
      new Uint8Array(memory),
      withGetter('dbName', () => memory.resize(1)),
    ),
  );
  const columns = [{ name: 'a', type: 'ANY' }];
  for (const [key, use] of [
    ['returnArrays', (each, options) => each.prepare('select 1', options)],
    ['persistent', (each, options) => each.prepare('select 1', options)],
    ['varargs', (each, options) => each.function('f', options, () => 1)],
    [
      'inverse',
      (each, options) => each.aggregate('f', Object.assign(options, { start: 0, step() {} })),
    ],
    [
      'directOnly',
      (each, options) => each.createModule('m', Object.assign(options, { columns, rows() {} })),
    ],
    ['dbName', (each, options) => each.deserialize(new Uint8Array(1), options)],
    ['onConflict', (each, options) => each.applyChangeset(new Uint8Array(0), options)],
    ['rate', (each, options) => backup(each, join(directory, 'never.db'), options)],
  ]) {
    const closing = fresh();
    see(
      () =>
        use(
          closing,
          withGetter(key, () => closing.close()),
        ),
      key,
    );
  }
}

async function files() {
  const path = join(directory, `${name.replace(/\W/g, '')}.db`);
  const reports = [];
  const pages = await backup(fresh(), path, {
    rate: 1,
    progress: (report) => reports.push(report),
  });
  const db = new DatabaseSync(pathToFileURL(path), { limits: { column: 50 } });
  see(() => [
    pages,
    reports,
    db.location() === path,
    db.location('temp'),
    db.limits.column,
    Object.keys(db),
    Object.keys(db.limits),
    { ...constants },
  ]);
  db.exec('pragma journal_mode = wal; begin immediate');
  see(() =>
    ['synchronous', 'foreign_keys', 'busy_timeout']
      .map((pragma) => db.prepare(`pragma ${pragma}`).get())
      .concat(db.isTransaction),
  );
  see(() => new DatabaseSync(path).exec('delete from t'));
  see(() => new DatabaseSync(Buffer.from(path), { readOnly: true }).exec('delete from t'));
  see(() => new DatabaseSync(join(directory, 'missing', 'x.db')));
  see(() => new DatabaseSync(new URL('https://example.invalid/')));
  see(() => new DatabaseSync(':memory:', { timeout: 0.5 }));
  see(() => DatabaseSync(':memory:'));
  see(() => new StatementSync());
  see(() => db.loadExtension('anything'));
  const copy = new DatabaseSync(':memory:');
  see(() => [
    copy.exec(`attach '${path}' as other`),
    copy.prepare('pragma other.synchronous').get(),
    copy.exec('detach other'),
  ]);
  see(() => [copy.deserialize(fresh().serialize()), copy.prepare('select count(*) from t').get()]);
}

const scenarios = [values, statements, callbacks, sessions, modules, counters, channel, reopening];
for (const scenario of [...scenarios, details]) scenario();
files().then(() => console.log(JSON.stringify(seen)));
