import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { has } from './platform';

// Version 13 has binaries for every Node from 22 on; 12 is compiled for one Node only.
const modern = Number.parseInt(process.versions.node, 10) >= 22;

/** For a program that has to load it itself. */
export const peerName = modern ? 'better-sqlite3-13' : 'better-sqlite3';

/** better-sqlite3, and so a stock SQLite. */
export const Peer = createRequire(import.meta.url)(peerName);

/** The arguments with which Node runs `sql` on stock SQLite, without waiting for any lock. */
export const stockCommand = (file, sql) => [
  '-e',
  'new (require(process.argv[1]))(process.argv[2], { timeout: 0 }).exec(process.argv[3]).close()',
  createRequire(import.meta.url).resolve(peerName),
  file,
  sql,
];

/** Whether stock SQLite, in a process of its own, can run `sql`. */
export function stockCan(file, sql) {
  // The shell starts much sooner.
  const [program, args] = has['the sqlite3 shell']
    ? ['sqlite3', ['-bail', file, sql]]
    : [process.execPath, stockCommand(file, sql)];
  const { status, stderr, error } = spawnSync(program, args, { encoding: 'utf8' });
  if (status !== 0 && !stderr?.includes('locked')) throw error ?? new Error(stderr);
  return status === 0;
}

/** The first column of each row as stock SQLite reads it, from a file that it finds intact. */
export function storedIn(file, query = 'select x from t order by rowid') {
  const db = new Peer(file);
  try {
    const verdict = db.pragma('integrity_check', { simple: true });
    if (verdict !== 'ok') throw new Error(verdict);
    return db.prepare(query).pluck().all();
  } finally {
    db.close();
  }
}
