import { createRequire } from 'node:module';

// Version 13 has binaries for every Node from 22 on; 12 is compiled for one Node only.
const modern = Number.parseInt(process.versions.node, 10) >= 22;

/** For a program that has to load it itself. */
export const peerName = modern ? 'better-sqlite3-13' : 'better-sqlite3';

/** better-sqlite3, and so a stock SQLite. */
export const Peer = createRequire(import.meta.url)(peerName);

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
