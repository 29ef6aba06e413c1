import { setImmediate } from 'node:timers/promises';
import Database from 'forklite';

/** What `action` throws. */
export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown');
}

/** Collects garbage and lets finalizers run. */
export async function collectGarbage() {
  for (let round = 0; round < 3; round++) {
    await setImmediate();
    globalThis.gc();
  }
  await setImmediate();
}

/** Whether any other connection holds a lock on a file that is not in WAL mode. */
export function isLocked(file) {
  const other = new Database(file, { timeout: 0 });
  try {
    other.exec('begin exclusive; rollback');
    return false;
  } catch (error) {
    if (error.code !== 'SQLITE_BUSY') throw error;
    return true;
  } finally {
    other.close();
  }
}
