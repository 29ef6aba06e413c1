// The outcomes of writes, committed with them. If the writer dies before it can answer, they tell a
// client which of its writes were made. See adr/0007-writer-process.md.

import process from 'node:process';
import type { Database } from '../../core/database.js';
import { RECEIPTS } from '../names.js';
import type { Hello, Outcome } from './protocol.js';

const KEEP_DAYS = 7;

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

export function createReceipts(db: Database): void {
  db.run(`CREATE TABLE IF NOT EXISTS ${RECEIPTS} (
  client TEXT NOT NULL,
  last_serial INTEGER NOT NULL,
  pid INTEGER NOT NULL,
  written_at INTEGER NOT NULL,
  outcomes TEXT NOT NULL,
  PRIMARY KEY (client, last_serial)
) WITHOUT ROWID`);
}

/** Those of clients that were killed. A pid alone is no proof, across containers. */
export function dropOrphanedReceipts(db: Database): void {
  const isOld = `written_at < unixepoch('now', '-${KEEP_DAYS} days')`;
  for (const { pid } of db.all<{ pid: number }>(
    `SELECT DISTINCT pid FROM ${RECEIPTS} WHERE ${isOld}`,
  )) {
    if (!isAlive(pid)) db.run(`DELETE FROM ${RECEIPTS} WHERE pid = ? AND ${isOld}`, pid);
  }
}

export function addReceipt(
  db: Database,
  { client, pid }: Pick<Hello, 'client' | 'pid'>,
  lastSerial: number,
  outcomes: string,
): void {
  db.run(
    `REPLACE INTO ${RECEIPTS} VALUES (?, ?, ?, unixepoch(), ?)`,
    client,
    lastSerial,
    pid,
    outcomes,
  );
}

export function dropReceipts(db: Database, client: string, before: number): void {
  db.run(`DELETE FROM ${RECEIPTS} WHERE client = ? AND last_serial < ?`, client, before);
}

export function readReceipts(db: Database, client: string): Outcome[] {
  const rows = db.all<{ outcomes: string }>(
    `SELECT outcomes FROM ${RECEIPTS} WHERE client = ? ORDER BY last_serial`,
    client,
  );
  return rows.flatMap(({ outcomes }): Outcome[] => JSON.parse(outcomes));
}
