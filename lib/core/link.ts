import type { Buffer } from 'node:buffer';
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Addon } from '../bridge/addon.js';
import { NativeConnection } from '../bridge/native-connection.js';
import { Wal } from '../bridge/protocol.js';
import type { ValueReader } from '../bridge/value-reader.js';
import { invalidArgument } from '../errors.js';
import type { CallbackOwner } from '../extend/callback-owner.js';
import { Callbacks } from '../extend/callbacks.js';
import type { Settings } from './options.js';
import { StatementCache } from './statement-cache.js';

/** One connection in the engine, with all that lives and dies with it. */
export interface Link {
  readonly native: NativeConnection;
  readonly cache: StatementCache;
  readonly callbacks: Callbacks;
  /** False for a database that is in memory or temporary. */
  readonly hasFile: boolean;
}

/** When the WAL starts again, its file is cut to this size. SQLite would never make it smaller. */
export const LIMIT_WAL_SIZE = `PRAGMA journal_size_limit = ${Wal.DefaultSizeLimit}`;

export const USE_FULLFSYNC = 'PRAGMA fullfsync = ON';

/** Completes a connection that the engine has just opened, or closes it again. */
function complete(
  native: NativeConnection,
  reply: ValueReader,
  settings: Settings,
  owner: CallbackOwner,
  setUp: (link: Link, writable: boolean) => void,
): Link {
  const hasFile = reply.flag();
  const writable = reply.flag();
  const callbacks = new Callbacks(native, owner);
  const link = { native, cache: new StatementCache(native), callbacks, hasFile };
  try {
    setUp(link, writable);
  } catch (error) {
    native.call('close');
    throw error;
  }
  // Only now, because a logger may refer to the database that is being opened.
  callbacks.hooks.logger = settings.verbose;
  return link;
}

export function requireDirectory({ anonymous, filename }: Settings): void {
  if (anonymous || filename.startsWith('file:') || existsSync(dirname(filename))) return;
  // Programs know this message from better-sqlite3, so the name goes beside it.
  const error = invalidArgument('Cannot open database because the directory does not exist');
  throw Object.assign(error, { path: filename });
}

export function openLink(
  addon: Addon,
  settings: Settings,
  owner: CallbackOwner,
  image: Buffer | undefined,
): Link {
  const { filename, readonly, fileMustExist, uri, vfs, timeout } = settings;
  requireDirectory(settings);
  const native = new NativeConnection(addon, settings.rules);
  const fields = [filename, readonly, fileMustExist, uri, vfs, timeout];
  return complete(native, native.call('open', fields), settings, owner, (link, writable) => {
    if (image !== undefined) native.call('deserialize', ['main', true, readonly, image]);
    if (settings.fullfsync) native.exec(USE_FULLFSYNC);
    if (settings.wal && writable && link.hasFile)
      native.exec(`PRAGMA journal_mode = WAL; ${LIMIT_WAL_SIZE}`);
  });
}

/** Opens the same file again, with the attachments and pragmas that `previous` had. */
export function reopenLink(
  previous: Link,
  settings: Settings,
  owner: CallbackOwner,
  setUp: (link: Link) => void,
): Link {
  const native = new NativeConnection(previous.native.addon, settings.rules, previous.native);
  return complete(native, native.call('reopen'), settings, owner, setUp);
}
