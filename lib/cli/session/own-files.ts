import { statSync } from 'node:fs';
import type { Database } from '../../api.js';

function identityOf(path: string): string | undefined {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats && `${stats.dev}:${stats.ino}`;
}

/** The files of the open databases, which a slip of the fingers must not truncate. */
export class OwnFiles {
  #paths: string[] = [];

  /** They are listed ahead of time, because a SQL function cannot query its connection. */
  update(db: Database): void {
    this.#paths = (db.pragma('database_list') as { file: string }[])
      .filter(({ file }) => file !== '')
      .flatMap(({ file }) => ['', '-wal', '-shm', '-journal'].map((suffix) => file + suffix));
  }

  /** Throws if `file` is one of them, by any name. */
  refuse(file: string): void {
    const target = identityOf(file);
    if (target !== undefined && this.#paths.some((path) => identityOf(path) === target)) {
      throw new Error('it belongs to an open database');
    }
  }
}
