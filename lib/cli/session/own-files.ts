import { statSync } from 'node:fs';
import type { Database } from '../../api.js';

function identityOf(path: string): string | undefined {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats && `${stats.dev}:${stats.ino}`;
}

/** A slip of the fingers must not truncate the database, or its journal. */
export function refuseOwnFiles(db: Database, file: string): void {
  const target = identityOf(file);
  if (target === undefined) return;
  const own = (db.pragma('database_list') as { file: string }[])
    .filter((attached) => attached.file !== '')
    .flatMap((attached) =>
      ['', '-wal', '-shm', '-journal'].map((suffix) => attached.file + suffix),
    );
  if (own.some((path) => identityOf(path) === target)) {
    throw new Error('it belongs to an open database');
  }
}
