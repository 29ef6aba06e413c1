import { inspect } from 'node:util';
import Database, { open, SqliteError, sql } from 'forklite';
import { expect, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { fixture } from '../support/programs';
import { constructed, opened } from '../support/scratch';

test('run, get, all, iterate and value take SQL and its parameters', () => {
  const db = opened().exec('create table t(id integer primary key, name)');
  expect(db.run('insert into t(name) values (?), (?)', 'a', 'b')).toEqual({
    changes: 2,
    lastInsertRowid: 2,
  });
  expect(db.get('select * from t where id = :id', { id: 2 })).toEqual({ id: 2, name: 'b' });
  expect(db.all('select name from t where id > ?', [0])).toEqual([{ name: 'a' }, { name: 'b' }]);
  expect([...db.iterate(sql`select id from t where name = ${'a'}`)]).toEqual([{ id: 1 }]);
  expect(db.value('select name, id from t')).toBe('a');
  expect(db.value('select name from t where 0')).toBeUndefined();
  expect(() => db.value('delete from t')).toThrow('Use run()');
});

test('changes is zero for a statement that is no write, whatever came before', () => {
  const db = opened().exec('create table t(x); insert into t values (1), (2)');
  expect(db.run('create table u(x)').changes).toBe(0);
});

test('the constructor works without new, in a subclass and behind a proxy', () => {
  class Counting extends Database {
    count() {
      return this.value('select 3');
    }
  }
  expect(Database(':memory:').constructor).toBe(Database);
  expect(new Counting(':memory:').count()).toBe(3);
  expect(new Proxy(open(':memory:'), {}).prepare('select 4 as n').get()).toEqual({ n: 4 });
});

test('it describes itself', () => {
  const db = open(':memory:');
  expect(db.pid).toBe(process.pid);
  expect(inspect(db, { breakLength: 200, compact: true })).toBe(
    "Database { name: ':memory:', open: true, inTransaction: false, readonly: false, memory: true }",
  );
});

test('errors carry the extended code, the SQL, and an offset into the string', () => {
  const db = opened().exec('create table t(x unique); insert into t values (1)');
  const duplicate = thrownBy(() => db.run('insert into t values (?)', 1));
  expect(duplicate).toBeInstanceOf(SqliteError);
  expect({ ...duplicate }).toEqual({
    code: 'SQLITE_CONSTRAINT_UNIQUE',
    sql: 'insert into t values (?)',
  });
  expect(duplicate.stack).toContain('database.test.ts');

  const query = "select 'é日😀', nope from t";
  expect(thrownBy(() => db.prepare(query))).toMatchObject({ offset: query.indexOf('nope') });
  const script = `select '😀';\n ${query}`;
  expect(thrownBy(() => db.exec(script))).toMatchObject({
    sql: script,
    offset: script.indexOf('nope'),
  });
});

test('prepare takes exactly one statement', () => {
  const db = opened();
  expect(db.value('/* a */ select 1; -- b\n ; /* c')).toBe(1);
  expect(() => db.prepare(' -- nothing')).toThrow(RangeError);
  expect(() => db.prepare('select 1; select 2')).toThrow('more than one statement');
});

test('SQL with a NUL is refused instead of being cut short', () => {
  const db = opened().exec('create table t(x); insert into t values (1)');
  expect(() => db.exec('delete from t\0 where x = 2')).toThrow('NUL');
  expect(() => db.run('delete from t\0 where x = 2')).toThrow('NUL');
  expect(db.value('select count(*) from t')).toBe(1);
});

test('exec runs a script larger than the value buffer, and stops at an error', () => {
  const db = opened().exec('create table t(x)');
  const inserts = "insert into t values ('é');".repeat(50_000);
  expect(() => db.exec(`begin; ${inserts} commit; oops; delete from t`)).toThrow('oops');
  expect(db.value('select count(*) from t')).toBe(50_000);
});

test('explain needs no parameter values', () => {
  const db = opened().exec('create table t(id integer primary key)');
  const [{ detail }] = db.explain('query plan select * from t where id = :id');
  expect(detail).toContain('INTEGER PRIMARY KEY');
  expect(db.explain('select ?')[0]).toMatchObject({ addr: 0, opcode: 'Init' });
});

test('serialize round-trips, also from WAL mode', () => {
  const db = opened().exec("create table t(x); insert into t values ('kept')");
  const image = db.serialize();
  expect(open(image).exec("insert into t values ('more')").value('select count(*) from t')).toBe(2);
  expect(() => open(image, { readonly: true }).exec('delete from t')).toThrow('readonly');
  expect(() => db.serialize({ attached: 'nope' })).toThrow('unknown database nope');
});

test('loadExtension takes an entry point, and SQL cannot load one', () => {
  const path = fixture('extension');
  expect(opened().loadExtension(path).value('select entry_point()')).toBe('default');
  expect(opened().loadExtension(path, 'other_init').value('select entry_point()')).toBe('other');
  expect(() => opened().loadExtension(path, 'missing')).toThrow(SqliteError);
  expect(() => opened().get('select load_extension(?)', path)).toThrow('not authorized');
});

test('only unsafeMode allows editing the schema table', () => {
  const db = constructed().exec('create table t(x); pragma writable_schema = on');
  const edit = 'update sqlite_schema set name = name';
  expect(() => db.run(edit)).toThrow('may not be modified');
  expect(db.unsafeMode().exec('pragma writable_schema = on').run(edit).changes).toBe(1);
  expect(() => db.unsafeMode(false).run(edit)).toThrow('may not be modified');
});

test('disposing closes the connection and ends its iterators', () => {
  const db = constructed();
  const rows = db.iterate('values (1), (2)');
  rows.next();
  db[Symbol.dispose]();
  expect(db.open).toBe(false);
  expect(() => rows.next()).toThrow('not open');
});
