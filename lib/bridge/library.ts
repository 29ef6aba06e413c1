// What the engine can do without a database.
import { loadAddon } from './addon.js';
import { NativeConnection } from './native-connection.js';

/** A connection that is never opened. It needs no closing, and a fork has nothing to discard. */
export function detachedConnection(): NativeConnection {
  const rules = { wholeAsInteger: true, booleans: false, strictText: false };
  return new NativeConnection(loadAddon(undefined), rules);
}

/** The SQLite that forklite was built with. */
export interface SqliteInfo {
  /** SQLite's version as text, such as `'3.54.1'`. */
  version: string;
  /** SQLite's version as a number, such as `3054001`. */
  versionNumber: number;
  /** The date, time and hash that identify SQLite's source code. */
  sourceId: string;
  /**
   * The options that SQLite was compiled with, without their `SQLITE_` prefix, such as
   * `'ENABLE_FTS5'`.
   */
  compileOptions: string[];
}

/** Describes the SQLite that forklite was built with. */
export function sqliteInfo(): SqliteInfo {
  const reply = detachedConnection().call('describeLibrary');
  return {
    version: reply.text(),
    versionNumber: reply.int32(),
    sourceId: reply.text(),
    compileOptions: reply.remaining() as string[],
  };
}
