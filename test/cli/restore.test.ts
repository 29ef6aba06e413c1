import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { open } from 'forklite';
import { expect, test } from 'vitest';
import { directoryWith, script, success } from './shells';

/** A directory with a database for each piece of SQL. */
function databases(sources, files = {}) {
  const cwd = directoryWith(files);
  for (const [name, sql] of Object.entries(sources)) {
    open(join(cwd, name), { wal: false }).exec(`pragma synchronous = off; ${sql}`).close();
  }
  return cwd;
}

const table = (value) => `create table t(x); insert into t values ('${value}');`;

/** Overwrites the start of a page. */
function damage(file, offset) {
  writeFileSync(file, readFileSync(file).fill(0xff, offset, offset + 50));
}

test('.save and .restore copy between files, memory and attached databases', () => {
  const cwd = databases({
    'wal.db': `pragma journal_mode = wal; ${table('wal')}`,
    'utf16.db': `pragma encoding = 'UTF-16le'; ${table('é')}`,
    'damaged.db': table('lost'),
  });
  damage(join(cwd, 'damaged.db'), 100);
  const show = 'select x from t;';
  const input = [
    ...[table('saved'), '.save a.db', '.restore wal.db', 'update t set x = upper(x);', show],
    ...['.open wal.db', show, '.restore a.db', show, 'pragma journal_mode;'],
    ...["attach ':memory:' as m;", '.restore m a.db', 'select x from m.t;'],
    ...['.open damaged.db', '.restore a.db', show],
    ...['.open new.db', '.restore utf16.db', show, '.open', '.restore utf16.db', show],
  ];
  expect(script(input, { cwd })).toEqual(success('WAL\nwal\nsaved\nwal\nsaved\nsaved\né\né\n'));
});

test('a mistyped database is not copied over the last backup', () => {
  const cwd = databases({ 'backup.db': table('kept') });
  const before = readFileSync(join(cwd, 'backup.db'));
  const input = ['.open ap.db', '.backup backup.db', '.save backup.db', '.backup new.db'];
  const { stderr } = script(input, { cwd });
  expect(stderr.match(/"backup.db": the open database is empty/g)).toHaveLength(2);
  expect(readFileSync(join(cwd, 'backup.db'))).toEqual(before);
  expect(readdirSync(cwd)).toContain('new.db');
});

test('a .restore or .save that fails says why, and changes no file', () => {
  const cwd = databases(
    {
      'a.db': `pragma journal_mode = wal; ${table('kept')}`,
      'good.db': table('other'),
      'damaged.db': table('other'),
      'small.db': `pragma page_size = 512; ${table('other')}`,
      'utf16.db': `pragma encoding = 'UTF-16be'; ${table('other')}`,
    },
    { empty: '', 'notes.txt': 'Not a database, but somebody has written it.' },
  );
  damage(join(cwd, 'damaged.db'), 4096);
  const contents = () =>
    readdirSync(cwd).map((name) => [name, readFileSync(join(cwd, name), 'hex')]);
  const before = contents();
  const failures = [
    ['.open a.db\n.restore absent.db', 'no such file'],
    ['.restore empty', 'is empty'],
    ['.restore notes.txt', 'not a database'],
    ['.restore damaged.db', 'damaged|malformed'],
    ['.restore small.db', 'pages have another size'],
    ['.restore utf16.db', 'UTF-16be'],
    ['.restore a.db', 'its own file'],
    ['.restore nowhere good.db', 'attached as "nowhere"'],
    ['.save notes.txt', 'not a database'],
    ['.save absent/b.db', 'directory does not exist'],
    ['begin;\n.restore good.db\nrollback;', 'transaction is open'],
    ["attach 'file:good.db?mode=ro' as ro;\n.restore ro a.db", 'readonly'],
    ['.open --readonly good.db\n.restore a.db', 'readonly'],
    [`.open\n${table('kept')}\n.restore damaged.db\nselect x from t;`, 'damaged|malformed'],
  ];
  const { stdout, stderr } = script(
    failures.map(([lines]) => lines),
    { cwd },
  );
  expect(stderr.trimEnd().split('\n')).toEqual(
    failures.map(([, cause]) => expect.stringMatching(new RegExp(`": .*(${cause})`))),
  );
  expect(stdout).toBe('kept\n');
  expect(contents()).toEqual(before);
});
