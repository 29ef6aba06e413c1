// Uses a module with the API of node:sqlite, and prints all that it sees: node <this> <module> <directory> <seed>
const { join } = require('node:path');
const { pathToFileURL } = require('node:url');
const fc = require('fast-check');

const [name, directory, seed] = process.argv.slice(2);
const { DatabaseSync, StatementSync, backup, constants } = require(name);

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

for (const scenario of [values, statements, callbacks, sessions]) scenario();
files().then(() => console.log(JSON.stringify(seen)));
