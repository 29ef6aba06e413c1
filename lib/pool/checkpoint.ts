import { expectKey } from '../arguments.js';
import { Take } from '../bridge/protocol.js';
import { RowMode } from '../bridge/row-shape.js';
import { Reading } from '../bridge/values.js';
import { ask, type Handle } from './execution.js';

/** How hard a checkpoint tries, as in `PRAGMA wal_checkpoint`. */
export type CheckpointMode = 'passive' | 'full' | 'restart' | 'truncate';

/** What `pool.checkpoint` has achieved. */
export interface CheckpointResult {
  /** Whether the checkpoint did all that its mode asks for, and the database file has every commit. */
  complete: boolean;
  /** How many frames, each a page, the write-ahead log has now. */
  frames: number;
  /** How many of the log's frames have been copied to the database file. */
  copiedFrames: number;
}

const MODES = { passive: 'PASSIVE', full: 'FULL', restart: 'RESTART', truncate: 'TRUNCATE' };
const FORMAT = { mode: RowMode.Raw, reading: Reading.RoundsIntegers };

export async function checkpoint(handle: Handle, mode: CheckpointMode): Promise<CheckpointResult> {
  const pragma = `PRAGMA main.wal_checkpoint(${expectKey(MODES, mode, 'a checkpoint mode')})`;
  const row = await ask(handle, Take.First, FORMAT, pragma, [], ({ rows }) => rows[0] as number[]);
  // Without a log, SQLite gives -1.
  const [busy, frames, copiedFrames] = row.map((number) => Math.max(number, 0));
  return { complete: busy === 0 && frames === copiedFrames, frames, copiedFrames };
}
