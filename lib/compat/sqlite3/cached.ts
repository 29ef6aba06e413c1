import { resolve } from 'node:path';
import { nextTick } from '../../runtime/timers.js';
import { Database } from './database.js';
import type { Done } from './statement.js';

/** The type of `cached`, which opens each file only once. */
export interface Cached {
  /** Opens each file once, and gives later callers the same object. */
  Database(filename: string, callback?: Done<Database>): Database;
  /**
   * Opens each file once, and gives later callers the same object. Only the first caller's `mode`
   * counts.
   */
  Database(filename: string, mode?: number, callback?: Done<Database>): Database;
  /** The databases that have been opened in this way, by absolute path. */
  objects: Record<string, Database>;
}

// A function rather than a method, because programs call it with `new`.
function openOnce(
  filename: string,
  second?: number | Done<Database>,
  third?: Done<Database>,
): Database {
  if (filename === '' || filename === ':memory:')
    return new Database(filename, second as number, third);
  const path = resolve(filename);
  const known = cached.objects[path];
  if (known === undefined) {
    cached.objects[path] = new Database(path, second as number, third);
    return cached.objects[path];
  }
  const callback = [second, third].find((each) => typeof each === 'function');
  const announce = () => callback?.call(known, null);
  if (known.open) nextTick(announce);
  else known.once('open', announce);
  return known;
}

/** Shares connections: `cached.Database(filename)` opens each file only once. */
export const cached: Cached = { Database: openOnce, objects: {} };
