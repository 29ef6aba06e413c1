// Every kind of callback, for test/extend/safety.test.ts and the programs that it runs.
//
// `install(db, act)` makes `act` that callback. `act(usual)` returns `usual` unless it misbehaves.
// Running `sql`, or `run`, then reaches the callback and adds a row to the table `t`.
const Database = require('../..');

const SCHEMA = 'create table t(id integer primary key, x text)';
const INSERT = "insert into t(x) values ('a')";

const listener = (event, usual, more = {}) => ({
  install: (db, act) => db.on(event, () => act(usual), { instructions: 1 }),
  sql: INSERT,
  removable: true,
  ...more,
});

const called = (install, sql) => ({
  install(db, act) {
    install(db, act);
    return () => db.removeFunction('f');
  },
  sql: `insert into t(x) select ${sql} from (values (1), (2), (3))`,
});

const folding = (method, sql = 'f(1)') =>
  called((db, act) => {
    const fold = { arity: 1, start: () => 0, step: () => 1, inverse: () => 1, result: () => 1 };
    db.aggregate('f', { ...fold, [method]: () => act(1) });
  }, sql);

/** A table whose every method is harmless but one, and whose writes go on to `t`. */
const tabular = (method, usual, sql, more = {}) => ({
  install(db, act) {
    const table = {
      columns: ['id'],
      key: 'id',
      rows: () => [[1]],
      insert() {},
      update() {},
      delete() {},
    };
    Object.assign(table, { savepoint() {}, rollbackTo() {}, [method]: () => act(usual) });
    let ready = false;
    db.module('m', () => (method === 'factory' && ready ? act(table) : table));
    if (method !== 'factory') db.exec('create virtual table v using m');
    ready = true;
    return () => db.removeModule('m');
  },
  sql: `begin; ${INSERT}; ${sql}; commit`,
  ...more,
});

/** The same for the methods that creating the table calls already. */
const transactional = (method, sql, more = {}) => ({
  install(db, act) {
    const table = { columns: ['id'], rows: () => [], insert() {}, savepoint() {}, rollbackTo() {} };
    db.module('v', { ...table, [method]: () => act() });
    return () => db.removeModule('v');
  },
  sql: `begin; ${INSERT}; savepoint s; insert into v values (1); ${sql}`,
  ...more,
});

function changesetWithConflict() {
  const source = new Database(':memory:').exec(`${SCHEMA}; create table other(id primary key)`);
  const session = source.session();
  source.exec(`${INSERT}; insert into other values (1)`);
  const changeset = session.changeset();
  source.close();
  return changeset;
}

/**
 * `late` marks those that come after the commit, `undone` those that follow a rollback, and
 * `removable` those that may remove themselves while they run.
 */
const kinds = {
  function: called((db, act) => db.function('f', () => act(1)), 'f()'),
  compile: called((db, act) => db.function('f', { compile: [() => act(1)] }, (x) => x), 'f(1)'),
  'aggregate start': folding('start'),
  'aggregate step': folding('step'),
  'aggregate inverse': folding('inverse', 'f(1) over (rows 1 preceding)'),
  'aggregate result': folding('result'),
  'aggregate class': called((db, act) => {
    class Aggregate {
      step() {
        return act();
      }
      result() {}
    }
    db.aggregate('f', Aggregate);
  }, 'f()'),
  tokenizer: {
    install(db, act) {
      db.tokenizer('words', () => act([{ text: 'a', start: 0, end: 1 }]));
      db.exec(`create virtual table words using fts5(x, tokenize = words);
        create trigger indexed after insert on t begin insert into words values (new.x); end`);
      return () => db.tokenizer('words', () => []);
    },
    sql: INSERT,
  },
  rankingFunction: {
    install(db, act) {
      db.rankingFunction('f', () => act(1));
      db.exec("create virtual table words using fts5(x); insert into words values ('a')");
      return () => db.rankingFunction('f', () => 0);
    },
    sql: "insert into t(x) select f(words) from words('a')",
  },
  collation: {
    install(db, act) {
      db.collation('c', () => act(0)).exec('create index i on t(x collate c)');
      return () => db.removeCollation('c');
    },
    sql: `${INSERT}, ('b')`,
  },
  generator: {
    install(db, act) {
      db.table('v', {
        columns: ['x'],
        *rows() {
          yield act([1]);
        },
      });
      return () => db.removeModule('v');
    },
    sql: 'insert into t(x) select x from v',
  },
  'table factory': tabular('factory', undefined, 'create virtual table v using m'),
  bestIndex: tabular('bestIndex', {}, 'select * from v'),
  rows: tabular('rows', [], 'select * from v'),
  insert: tabular('insert', undefined, 'insert into v values (2)'),
  'table update': tabular('update', undefined, 'update v set id = 2'),
  delete: tabular('delete', undefined, 'delete from v'),
  rename: tabular('rename', undefined, 'alter table v rename to w'),
  destroy: tabular('destroy', undefined, 'drop table v'),
  disconnect: tabular('disconnect', undefined, 'drop table v'),
  begin: transactional('begin', 'commit'),
  savepoint: transactional('savepoint', 'commit'),
  rollbackTo: transactional('rollbackTo', 'rollback to s; commit'),
  sync: transactional('sync', 'commit'),
  'table commit': transactional('commit', 'commit', { late: true }),
  'table rollback': transactional('rollback', 'rollback', { undone: true }),
  update: listener('update'),
  preupdate: listener('preupdate'),
  commit: listener('commit'),
  rollback: listener('rollback', undefined, { sql: `begin; ${INSERT}; rollback`, undone: true }),
  wal: listener('wal', undefined, { late: true }),
  trace: listener('trace'),
  profile: listener('profile', undefined, { late: true }),
  authorize: listener('authorize', 'allow'),
  progress: listener('progress', true),
  collationNeeded: listener('collationNeeded', () => 0, {
    sql: "insert into t(x) values ('a' < 'b' collate c)",
  }),
  busy: {
    install(db, act) {
      const holder = new Database(db.name).exec('begin immediate');
      return db.on('busy', () => {
        try {
          return act(true);
        } finally {
          holder.close();
        }
      });
    },
    sql: INSERT,
    removable: true,
  },
  conflict: {
    install(db) {
      db.exec('create table other(id primary key); insert into other values (1)');
      return () => {};
    },
    run: (db, act) => db.applyChangeset(changesetWithConflict(), { onConflict: () => act('omit') }),
    removable: true,
  },
  converter: {
    options: (act) => ({ converters: { text: () => act(1) } }),
    install: () => () => {},
    run: (db) => db.get(`${INSERT} returning *`) && db.all('select x from t'),
    late: true,
    outside: true,
    removable: true,
  },
};

/**
 * Opens `path` with a callback of this kind, whose first call goes to `misbehave({ db, run, remove })`.
 * Returns the same, and `reached()`. If `misbehave` returns nothing, the callback goes on as usual.
 */
function arrange(name, path, misbehave) {
  const kind = kinds[name];
  let armed = false;
  let reached = false;
  const act = (usual) => {
    if (!armed || reached) return usual;
    reached = true;
    return misbehave(subject) ?? usual;
  };
  const db = Database.open(path, kind.options?.(act)).exec(SCHEMA);
  const remove = kind.install(db, act);
  const statements = new Map();
  const runEach = () => {
    for (const sql of kind.sql.split('; ')) {
      if (!statements.has(sql)) statements.set(sql, db.prepare(sql));
      subject.current = statements.get(sql);
      subject.current.run();
    }
  };
  const run = kind.run ? () => kind.run(db, act) : runEach;
  const subject = { db, run, remove, reached: () => reached };
  armed = true;
  return subject;
}

module.exports = { arrange, kinds };
