import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Database, { open } from 'forklite';
import { afterAll, onTestFinished } from 'vitest';
import { isWindows } from './platform';

const undeleted = [];

// Windows deletes no file that is open: by a process that is just ending, or under another name.
function remove(directory) {
  try {
    rmSync(directory, { recursive: true, force: true });
  } catch (error) {
    if (!isWindows) throw error;
    undeleted.push(directory);
  }
}

afterAll(async () => {
  for (const path of undeleted) await rm(path, { recursive: true, force: true, maxRetries: 20 });
});

/** A directory that lasts as long as the test. */
export function scratchDirectory() {
  const directory = realpathSync(mkdtempSync(join(tmpdir(), 'forklite-')));
  onTestFinished(() => remove(directory));
  return directory;
}

export const scratchFile = (name = 'test.db') => join(scratchDirectory(), name);

function closedAfterTest(db) {
  onTestFinished(() => db[Symbol.dispose]());
  return db;
}

/** `open()`, on a new file unless one is named. */
export const opened = (options = {}, file = scratchFile()) => closedAfterTest(open(file, options));

/** `new Database()`, on a new file unless one is named. */
export const constructed = (options = {}, file = scratchFile()) =>
  closedAfterTest(new Database(file, options));

/** A query of the numbers from 1 to `count`, as the column `n`. */
export const numbers = (count) =>
  `with recursive c(n) as (select 1 union all select n + 1 from c where n < ${count}) select n from c`;

/** A query that never ends, and returns no row on the way. */
export const endless = 'select count(*) from generate_series(1)';

/** The first column of each row. */
export const column = (db, query, ...parameters) =>
  db
    .prepare(query)
    .pluck()
    .all(...parameters);
