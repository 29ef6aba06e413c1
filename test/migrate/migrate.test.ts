import { copyFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { sql } from 'forklite';
import { describe, expect, test } from 'vitest';
import { folderOf, MIGRATORS, recordedIn, tablesIn } from '../support/migrations';
import { gate, pooled, rejectionOf } from '../support/pools';
import { column, opened, scratchFile } from '../support/scratch';

const step = (name, up = `create table ${name}(x)`) => ({ name, up });
const [a, b, c] = ['a', 'b', 'c'].map((name) => step(name));

const FAMILY = step(
  'family',
  `create table parent(id integer primary key); insert into parent values (1), (2);
   create table child(id references parent on delete cascade); insert into child values (1), (2)`,
);

describe.each(Object.entries(MIGRATORS))('on %s', (_, openMigrator) => {
  async function fresh(options = {}) {
    const file = scratchFile();
    const migrator = await openMigrator(file, options);
    return { file, migrator, migrate: (steps) => migrator.migrate(steps), db: opened({}, file) };
  }

  test('the files of a folder run once each, in the order of their numbers', async () => {
    const { migrate, db, file } = await fresh({
      integers: 'bigint',
      converters: { text: () => 0 },
    });
    const folder = folderOf({
      '10-last.SQL': 'insert into t values (10)',
      '2-second.up.sql': 'insert into t values (2);\n-- A comment\n',
      '2-second.down.sql': 'drop table t',
      '1-first.sql': `create table t(x);
        create trigger twice after insert on t when new.x = 2 begin insert into t values (4); end;`,
      '._1-first.sql': '\0\x05',
      'README.md': 'Not SQL',
    });
    expect(await migrate(folder)).toEqual(['1-first', '2-second.up', '10-last']);
    expect(await migrate(pathToFileURL(folder))).toEqual([]);
    expect(column(db, 'select x from t')).toEqual([2, 4, 10]);
    expect(readdirSync(dirname(file))).not.toContain('test.db-migrate');
  });

  test('a file is the same step however it was saved', async () => {
    const script = '-- Notes\ncreate table café(x);\ncreate table b(x)\n';
    const forms = [
      `\ufeff${script.replaceAll('\n', '\r\n')}`,
      script.replaceAll('\n', '\r'),
      Buffer.from(`\ufeff${script}`, 'utf16le'),
      `${script}\n\n`,
    ].map((content) => folderOf({ 'a.sql': content }));
    for (const first of forms) {
      const { migrate, db } = await fresh();
      await migrate(first);
      for (const form of forms) expect(await migrate(form)).toEqual([]);
      expect(tablesIn(db)).toEqual(['b', 'café']);
    }
  });

  test('a step that fails leaves the one before, and names its file and line', async () => {
    const { migrate, migrator, db } = await fresh();
    const failures = {
      'create table b(x);\n\n/* Two\nlines */ select 1,\n  missing;': [5, 'SQLITE_ERROR'],
      'create table b(x unique);\r\ninsert into b\r\nvalues (1), (1)': [
        2,
        'SQLITE_CONSTRAINT_UNIQUE',
      ],
      'create table b(x unique);\ninsert or rollback into b values (1), (1)': [
        2,
        'SQLITE_CONSTRAINT_UNIQUE',
      ],
      'create table b(x);\nvacuum': [2, 'SQLITE_ERROR'],
    };
    for (const [script, [line, code]] of Object.entries(failures)) {
      const error = await rejectionOf(migrate(folderOf({ '1.sql': a.up, '2.sql': script })));
      expect([error.code, error.message]).toEqual([
        code,
        expect.stringContaining(`"2.sql" failed at line ${line}: `),
      ]);
      expect([recordedIn(db), tablesIn(db)]).toEqual([['1'], ['a']]);
    }
    expect(await migrator.pragma('foreign_keys')).toEqual([{ foreign_keys: 1 }]);
    expect(await migrate(folderOf({ '1.sql': a.up, '2.sql': b.up }))).toEqual(['2']);
  });

  test("a function shares its step's transaction, and its exception comes out unchanged", async () => {
    const { migrate, db } = await fresh();
    const mine = new Error('Mine');
    const failing = (target) => {
      const made = target.exec(b.up);
      if (made instanceof Promise) return made.then(() => Promise.reject(mine));
      throw mine;
    };
    expect(await rejectionOf(migrate([a, step('b', failing)]))).toBe(mine);
    const committing = (target) => target.exec(`${b.up}; commit`);
    await expect(migrate([a, step('b', committing)])).rejects.toThrow(/transaction/);
    expect(tablesIn(db)).toEqual(['a']);
    expect(await migrate([a, step('b', (target) => target.exec(b.up))])).toEqual(['b']);
    expect(await migrate([a, step('b', failing)])).toEqual([]);
  });

  test('a script may be wrapped in a transaction, but cannot commit part of itself', async () => {
    const { migrate, db } = await fresh();
    for (const rest of ['commit; select missing', 'rollback', 'begin', 'begin; end; begin; end']) {
      await expect(migrate([step('a', `${a.up};\n${rest}`)])).rejects.toThrow(
        'transaction at line 2',
      );
    }
    await expect(migrate([step('a', `begin; ${a.up}; commit; select missing`)])).rejects.toThrow(
      'missing',
    );
    expect(tablesIn(db)).toEqual([]);
    const wrapped = `PRAGMA foreign_keys=off; BEGIN; ${a.up}; savepoint s; ${b.up}; rollback to s; COMMIT;`;
    await migrate([step('a', wrapped)]);
    expect(tablesIn(db)).toEqual(['a']);
  });

  test.each(['-- Down', '-- migrate:down', '-- +goose Down', '-- Down Migration'])(
    '"%s" is refused',
    async (marker) => {
      const { migrate } = await fresh();
      await expect(migrate([step('a', `${a.up};\n${marker}\ndrop table a`)])).rejects.toThrow(
        'at line 2',
      );
      expect(await migrate([step('a', `select '\n${marker}\n'`)])).toEqual(['a']);
    },
  );

  test('rebuilding a table keeps its children', async () => {
    const { migrate, migrator, db } = await fresh();
    const rebuild = `create table new(id integer primary key, name); insert into new select id, '' from parent;
      drop table parent; alter table new rename to parent`;
    await migrate([FAMILY, step('rebuild', rebuild)]);
    expect(column(db, 'select id from child')).toEqual([1, 2]);
    expect(await migrator.pragma('foreign_keys')).toEqual([{ foreign_keys: 1 }]);
  });

  test('a rebuild that renames the old table first is refused, even without children', async () => {
    const { migrate } = await fresh();
    const wrong = `alter table parent rename to old; create table parent(id integer primary key);
      insert into parent select * from old; drop table old`;
    const early = step('early', 'delete from child; create table early(id references later)');
    await expect(migrate([FAMILY, early, step('rebuild', wrong)])).rejects.toThrow(
      /"rebuild" failed.*"child" would refer to a table "old"/,
    );
  });

  test('a step that leaves an orphan is undone, unless foreign keys are off anyway', async () => {
    const { migrate, migrator, db } = await fresh();
    const steps = [FAMILY, step('orphan', 'delete from parent where id = 2')];
    const error = await rejectionOf(migrate(steps));
    expect(error.code).toBe('SQLITE_CONSTRAINT_FOREIGNKEY');
    expect(error.message).toMatch(/"orphan".*row 2 of "child".*"parent"/);
    expect(column(db, 'select id from parent')).toEqual([1, 2]);
    await migrator.pragma('foreign_keys = off');
    expect(await migrate(steps)).toEqual(['orphan']);
    expect(await migrator.pragma('foreign_keys')).toEqual([{ foreign_keys: 0 }]);
  });

  test('an orphan in an attached database is noticed too', async () => {
    const attached = opened().exec(FAMILY.up);
    const migrator = await openMigrator(scratchFile(), {});
    await migrator.exec(sql`attach ${sql.literal(attached.name)} as other`);
    const orphan = step('orphan', 'delete from other.parent');
    await expect(migrator.migrate([orphan])).rejects.toThrow('of "child" would have no parent');
  });

  test("a file that undoes its twin is skipped, and another tool's folder is refused", async () => {
    const { migrate } = await fresh();
    const twins = { '1_up.sql': a.up, '1_down.sql': 'drop table a', '2_scale_down.sql': b.up };
    expect(await migrate(folderOf(twins))).toEqual(['1_up', '2_scale_down']);
    await expect(migrate(folderOf({ '1_a.js': '' }))).rejects.toThrow('no .sql files');
    expect(await migrate(folderOf({ '.gitkeep': '' }))).toEqual([]);
  });

  test('a serial number is refused even if its twin has run', async () => {
    const { migrate } = await fresh();
    await migrate(folderOf({ '001_a.sql': '' }));
    await expect(migrate(folderOf({ '001_a.sql': '', '001_b.sql': '' }))).rejects.toThrow(
      'same number',
    );
  });

  test.each([
    ['an edit', [step('a', 'create table a(y)'), c, b], '"a" has been edited'],
    ['a step slipped in', [a, b, c], '"b" has not run, but "c" has'],
    ['a step left out', [c, b], '"a" has run before "c"'],
    ['another last step', [a, b], '"b" has not run, but "c" has'],
  ])('%s is refused before anything runs', async (_, steps, message) => {
    const { migrate, db } = await fresh();
    await migrate([a, c]);
    const error = await rejectionOf(migrate(steps));
    expect([error.code, error.message]).toEqual([
      'FORKLITE_MIGRATION',
      expect.stringContaining(message),
    ]);
    expect(tablesIn(db)).toEqual(['a', 'c']);
  });

  test('serial numbers may neither skip nor repeat, but dates may', async () => {
    const { migrate, db } = await fresh();
    const named = (...names) =>
      folderOf(Object.fromEntries(names.map((name) => [`${name}.sql`, ''])));
    await expect(migrate(named('001_a', '003_c'))).rejects.toThrow('number 2 is missing');
    await expect(migrate(named('0000_a', '0001_b', '0001_c'))).rejects.toThrow('same number');
    expect(db.value('select count(*) from sqlite_schema')).toBe(0);
    expect(await migrate(named('20240101_a', '20240101_b', '20250607_c'))).toHaveLength(3);
  });

  test('older code starts on a newer schema, without the write lock', async () => {
    const { migrate, db } = await fresh({ timeout: 0 });
    await migrate([a, b, c]);
    db.exec('begin immediate');
    expect([await migrate([a]), await migrate([])]).toEqual([[], []]);
  });

  test('a lock that is not a migration gets only the usual time-out', async () => {
    const { migrate, migrator, db } = await fresh({ timeout: 20 });
    db.exec('begin immediate');
    expect((await rejectionOf(migrate([a]))).code).toBe('SQLITE_BUSY');
    expect(await migrator.pragma('foreign_keys')).toEqual([{ foreign_keys: 1 }]);
  });

  test('bad arguments get errors that name them', async () => {
    const { migrate, file } = await fresh();
    await expect(migrate(join(file, 'missing'))).rejects.toThrow('folder of migrations');
    await expect(migrate()).rejects.toThrow('a folder, or an array');
    await expect(migrate([a, null])).rejects.toThrow('index 1');
    await expect(migrate([{ name: 'a' }])).rejects.toThrow('"up"');
    await expect(migrate([a, a])).rejects.toThrow('Two migrations');
    await expect(migrate(folderOf({ 'a.sql': Buffer.from(a.up, 'utf16le') }))).rejects.toThrow(
      '"a.sql"',
    );
  });

  // A file in formats/ was written by a release, and is never changed.
  test('a record of format 1 is read, checked and continued', async () => {
    const file = scratchFile();
    copyFileSync(join(import.meta.dirname, 'formats', '1.db'), file);
    const migrator = await openMigrator(file, {});
    const steps = [step('001_users', 'create table users(name text);\r\n'), step('seed', () => {})];
    await expect(migrator.migrate([step('001_users')])).rejects.toThrow('edited');
    expect(await migrator.migrate([...steps, c])).toEqual(['c']);
    expect(recordedIn(opened({}, file))).toEqual(['001_users', 'seed', 'c']);
  });
});

test('a database refuses a promise, and a transaction around it', () => {
  const db = opened({}, ':memory:');
  expect(() => db.migrate([step('a', async () => db.exec(a.up))])).toThrow('pool.migrate');
  expect(() => db.transaction(() => db.migrate([a]))()).toThrow('inside a transaction');
  expect(() => db.migrate([step('a', () => db.exec(`rollback; ${a.up}`))])).toThrow('must not end');
  const again = () => db.exec(`${a.up}; rollback; begin`);
  expect(() => db.migrate([step('a', again)])).toThrow('must not end');
  expect(() => db.migrate([step('a', () => Promise.reject(new Error()))])).toThrow('pool.migrate');
  expect([tablesIn(db), db.migrate([a])]).toEqual([[], ['a']]);
});

test("a pool's other writes wait, and never run without foreign keys", async () => {
  const pool = await pooled();
  const [entered, proceed] = [gate(), gate()];
  const pause = () => entered.open() ?? proceed;
  const migrating = pool.migrate([FAMILY, step('pause', pause), a]);
  await entered;
  const deleting = pool.run('delete from parent where id = 1');
  expect(await pool.value('select count(*) from child')).toBe(2);
  proceed.open();
  await Promise.all([migrating, deleting]);
  expect(await pool.all('select id from child')).toEqual([{ id: 2 }]);
});

test('waiting for a migration that needs this very thread is an error', async () => {
  const file = scratchFile();
  const pool = await pooled({}, file);
  await expect(pool.migrate([step('a', () => opened({}, file).migrate([b]))])).rejects.toThrow(
    'never end',
  );
  await expect(pool.migrate([step('a', () => pool.migrate([b]))])).rejects.toThrow('for ever');
  await expect(pool.migrate([step('a', () => pool.exec(a.up))])).rejects.toThrow('for ever');
});

test('close() finishes a migration that has begun, and ends the wait for another', async () => {
  const file = scratchFile();
  const [first, second] = [await pooled({}, file), await pooled({}, file)];
  const [entered, proceed] = [gate(), gate()];
  const migrating = first.migrate([step('pause', () => entered.open() ?? proceed), a]);
  await entered;
  const waiting = rejectionOf(second.migrate([b]));
  await second.get('select 1');
  await second.close();
  const closing = first.close();
  proceed.open();
  await closing;
  expect([await migrating, (await waiting).code]).toEqual([['pause', 'a'], 'FORKLITE_CLOSED']);
});
