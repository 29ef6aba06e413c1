import { copyFileSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import Database, { open, SqliteError } from 'forklite';
import { describe, expect, test } from 'vitest';
import { isLocked, thrownBy } from '../support/observe';
import { addonPath, runProgram } from '../support/programs';
import { constructed, opened, scratchDirectory, scratchFile } from '../support/scratch';

const outcome = (action) => {
  try {
    return action();
  } catch (error) {
    return error.code;
  }
};

const probes = {
  wal: [(db) => db.pragma('journal_mode', { simple: true }), [false, 'delete'], [true, 'wal']],
  wholeNumbers: [
    (db) => db.function('f', () => 1).value(`select typeof(?) || ' ' || typeof(f())`, 42),
    ['real', 'real real'],
    ['integer', 'integer integer'],
  ],
  booleans: [
    (db) => db.value('select ? - ?', true, false),
    [false, 'FORKLITE_INVALID_VALUE'],
    [true, 1],
  ],
  integers: [
    (db) => db.prepare('select 9007199254740991, 9007199254740993').raw().get(),
    ['number', [9007199254740991, 9007199254740992]],
    ['auto', [9007199254740991, 9007199254740993n]],
  ],
  malformedText: [
    (db) => db.value(`select cast(x'61ff' as text)`),
    ['replace', 'a\ufffd'],
    ['throw', 'FORKLITE_MALFORMED_TEXT'],
  ],
  transactionMode: [
    (db) => db.transaction(() => isLocked(db.name))(),
    ['deferred', false],
    ['immediate', true],
  ],
  reentrant: [
    (db) => db.function('f', () => db.value('select 7')).value('select f()'),
    [false, 'FORKLITE_BUSY'],
    [true, 7],
  ],
};

describe.each(Object.entries(probes))('%s', (option, [probe, compatible, recommended]) => {
  test('differs between new Database() and open()', () => {
    expect(outcome(() => probe(constructed()))).toEqual(compatible[1]);
    expect(outcome(() => probe(opened()))).toEqual(recommended[1]);
  });

  test('can be set on either', () => {
    expect(outcome(() => probe(constructed({ [option]: recommended[0] })))).toEqual(recommended[1]);
    expect(outcome(() => probe(opened({ [option]: compatible[0] })))).toEqual(compatible[1]);
  });

  test('keeps its default when undefined, and refuses nonsense by name', () => {
    expect(outcome(() => probe(opened({ [option]: undefined })))).toEqual(recommended[1]);
    expect(() => open(':memory:', { [option]: 'maybe' })).toThrow(`"${option}"`);
  });
});

test('only the uri option makes file: names URIs', () => {
  const file = scratchFile();
  opened({}, file).exec('create table t(x)');
  const uri = `${pathToFileURL(file)}?mode=ro`;
  expect(outcome(() => opened({}, uri).exec('insert into t values (1)'))).toBe('SQLITE_READONLY');
  expect(constructed({ uri: true }, uri).all('select * from t')).toEqual([]);
  expect(outcome(() => new Database(uri))).toBe('SQLITE_CANTOPEN');
  expect(opened({}, 'file:name?mode=memory').memory).toBe(true);
});

test('integers: bigint reads every integer so, until safeIntegers(false)', () => {
  const db = opened({ integers: 'bigint' });
  expect(db.value('select 1')).toBe(1n);
  expect(db.prepare('select 1').pluck().safeIntegers(false).get()).toBe(1);
});

test('open() leaves the journal mode of a read-only connection alone', () => {
  const { name } = constructed().exec('create table t(x)');
  expect(opened({ readonly: true }, name).pragma('journal_mode', { simple: true })).toBe('delete');
});

test('readonly and fileMustExist create nothing', () => {
  const file = scratchFile();
  for (const options of [{ readonly: true }, { fileMustExist: true }]) {
    expect(thrownBy(() => open(file, options))).toMatchObject({ code: 'SQLITE_CANTOPEN' });
  }
  expect(existsSync(file)).toBe(false);
});

test('bad names and files get errors that name the cause', () => {
  const directory = scratchDirectory();
  writeFileSync(join(directory, 'text'), 'This is not a database. '.repeat(20));
  const path = join(directory, 'no', 'such.db');
  expect(thrownBy(() => open(path))).toMatchObject({ path });
  expect(() => open(path)).toThrow('directory does not exist');
  expect(() => open(join(directory, 'a\0b'))).toThrow('NUL');
  expect(thrownBy(() => open(join(directory, 'text')))).toBeInstanceOf(SqliteError);
  expect(outcome(() => open(join(directory, 'text')))).toBe('SQLITE_NOTADB');
});

test('verbose sees each statement with its parameters, and can veto it', () => {
  const log = [];
  const veto = new Error('no');
  const db = constructed({
    verbose(sql) {
      if (sql.includes('forbidden')) throw veto;
      log.push(sql);
    },
  });
  db.exec('create table t(x); insert into t values (1)').run('insert into t values (?)', 'a');
  expect(thrownBy(() => db.run('insert into t values (?)', 'forbidden'))).toBe(veto);
  expect(log).toEqual([
    'create table t(x);',
    'insert into t values (1)',
    "insert into t values ('a')",
  ]);
  expect(db.value('select count(*) from t')).toBe(2);
});

test('nativeBinding takes a path or a loaded addon, and refuses another addon', () => {
  const copy = scratchFile('moved.node');
  copyFileSync(addonPath(), copy);
  const { stdout } = runProgram(
    ({ open }, path) => {
      const own = open(':memory:');
      const byPath = open(':memory:', { nativeBinding: path });
      const byObject = open(':memory:', { nativeBinding: require(path) });
      own.function('other', (x) => byPath.value('select ? + 1', byObject.value('select ? * 2', x)));
      console.log(own.value('select other(20)'), path in require.cache);
    },
    [copy],
  );
  expect(stdout).toBe('41 true');
  expect(() => open(':memory:', { nativeBinding: {} })).toThrow('forklite.node');
});

test('open() refuses an unknown option, which the constructor ignores', () => {
  const file = scratchFile();
  expect(() => open(file, { synchronous: 'full' })).toThrow(/no option "synchronous".*db\.pragma/);
  expect(existsSync(file)).toBe(false);
  expect(constructed({ synchronous: 'full' }, file).open).toBe(true);
});
