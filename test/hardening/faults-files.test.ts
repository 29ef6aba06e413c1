// Files and directories that are not as SQLite left them.
import {
  chmodSync,
  copyFileSync,
  readFileSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { open } from 'forklite';
import { openStore } from 'forklite/documents';
import { openPool } from 'forklite/pool';
import { describe, expect, test } from 'vitest';
import { thrownBy } from '../support/observe';
import { storedIn } from '../support/peer';
import { rejectionOf } from '../support/pools';
import { column, constructed, opened, scratchFile } from '../support/scratch';
import { JOURNALS } from './injection';

const ALL = 'select x from t order by rowid';
const ROWS = Array.from({ length: 20 }, (_, i) => i);
const NOBODY = 65534;

/** A database with one commit for each of `ROWS`. */
function filled(wal) {
  const db = opened({ wal }).exec('pragma synchronous = off; create table t(x, padding)');
  for (const x of ROWS) db.run('insert into t values (?, zeroblob(3000))', x);
  return db;
}

/** Runs `action` with a file that anyone may write, in a directory that no one may. */
async function inReadOnlyDirectory(file, action) {
  const isRoot = process.geteuid() === 0;
  chmodSync(file, 0o666);
  chmodSync(dirname(file), 0o555);
  // Permissions do not hold root back.
  if (isRoot) process.seteuid(NOBODY);
  try {
    return await action();
  } finally {
    if (isRoot) process.seteuid(0);
    chmodSync(dirname(file), 0o700);
  }
}

describe.skipIf(process.platform === 'win32')('in a read-only directory', () => {
  test('a rollback database can be read, and a write says why it cannot be made', async () => {
    const { name } = filled(false).close();
    await inReadOnlyDirectory(name, () => {
      const db = constructed({}, name);
      expect(thrownBy(() => db.exec('delete from t')).code).toBe('SQLITE_READONLY_DIRECTORY');
      expect(column(db, ALL)).toEqual(ROWS);
    });
    expect(storedIn(name)).toEqual(ROWS);
  });

  test.each(JOURNALS)('open() and a pool refuse a %s database', async (_, wal) => {
    const { name } = filled(wal).close();
    const errors = await inReadOnlyDirectory(name, async () => [
      thrownBy(() => open(name)),
      await rejectionOf(openPool(name)),
    ]);
    expect(errors.map(({ code }) => code)).toEqual(Array(2).fill('SQLITE_READONLY_DIRECTORY'));
    expect(storedIn(name)).toEqual(ROWS);
  });

  test('a new database cannot be opened', async () => {
    const { name } = filled(false).close();
    const error = await inReadOnlyDirectory(name, () => thrownBy(() => open(`${name}.new`)));
    expect(error.code).toBe('SQLITE_CANTOPEN');
  });
});

describe.each(JOURNALS)('a %s database that has been truncated', (_, wal) => {
  test.each([50, 4096, 30_000])('to %i bytes is corrupt, and is left alone', async (size) => {
    const { name } = filled(wal).close();
    truncateSync(name, size);
    const remains = readFileSync(name);
    const db = constructed({}, name);
    const errors = [
      thrownBy(() => db.all(ALL)),
      thrownBy(() => db.exec('insert into t values (1, 1)')),
      await rejectionOf(openPool(name)),
    ];
    db.close();
    expect(errors.map(({ code }) => code)).toEqual(Array(3).fill('SQLITE_CORRUPT'));
    expect(readFileSync(name).equals(remains)).toBe(true);
  });

  test('under an iterator ends it with an error, after the rows that are left', () => {
    const db = filled(wal).close().reopen();
    const seen = [];
    const error = thrownBy(() => {
      for (const { x } of db.iterate(ALL)) {
        if (seen.push(x) === 1) truncateSync(db.name, 12 * 4096);
      }
    });
    expect([error.code, seen]).toEqual(['SQLITE_CORRUPT', ROWS.slice(0, 10)]);
  });
});

test('a truncated WAL keeps the commits that are whole', () => {
  const { name } = filled(true);
  const size = statSync(`${name}-wal`).size;
  const counts = [0.25, 0.5, 0.75, 0.999].map((share) => {
    const copy = scratchFile();
    for (const suffix of ['', '-wal']) copyFileSync(name + suffix, copy + suffix);
    truncateSync(`${copy}-wal`, Math.floor(size * share));
    const rows = column(opened({}, copy), ALL);
    expect([rows, storedIn(copy)]).toEqual(Array(2).fill(ROWS.slice(0, rows.length)));
    return rows.length;
  });
  expect([new Set(counts).size, counts.at(-1)]).toEqual([4, ROWS.length - 1]);
});

test('a file that is no database gives SQLITE_NOTADB everywhere, and is left alone', async () => {
  const file = scratchFile();
  const text = 'name,size\n'.repeat(1000);
  writeFileSync(file, text);
  const db = filled(true);
  const errors = [
    thrownBy(() => open(file)),
    thrownBy(() => constructed({}, file).exec('create table t(x)')),
    thrownBy(() => db.run('attach ? as other', file)),
    thrownBy(() => open(Buffer.from(text)).all(ALL)),
    await rejectionOf(db.backup(file)),
    await rejectionOf(openPool(file)),
    await rejectionOf(openStore(file)),
  ];
  expect(errors.map(({ code }) => code)).toEqual(errors.map(() => 'SQLITE_NOTADB'));
  expect([readFileSync(file, 'utf8'), column(db, ALL)]).toEqual([text, ROWS]);
});
