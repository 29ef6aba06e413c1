import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openPool } from 'forklite/pool';
import { onTestFinished } from 'vitest';
import { column, opened, scratchDirectory } from './scratch';

/** A new folder with these files, by name. */
export function folderOf(files) {
  const folder = scratchDirectory();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

/** Each opens a file, and gives something whose `migrate` returns a promise. */
export const MIGRATORS = {
  'a database': async (file, options) => {
    const db = opened(options, file);
    return {
      migrate: async (steps) => db.migrate(steps),
      exec: (text) => db.exec(text),
      pragma: (text) => db.pragma(text),
    };
  },
  'a pool': async (file, options) => {
    const pool = await openPool(file, options);
    onTestFinished(() => pool.close());
    return pool;
  },
};

export const recordedIn = (db) =>
  column(db, 'select name from "forklite:migrations" order by position');
export const tablesIn = (db) =>
  column(
    db,
    "select name from sqlite_schema where type = 'table' and name not like 'forklite:%' order by 1",
  );
