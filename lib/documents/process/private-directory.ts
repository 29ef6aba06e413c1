import { chmodSync, lstatSync, mkdirSync } from 'node:fs';
import { toNamespacedPath } from 'node:path';
import process from 'node:process';
import { detachedConnection } from '../../bridge/library.js';
import { Privacy } from '../../bridge/protocol.js';
import { SqliteError } from '../../errors.js';

const isWindows = process.platform === 'win32';

/** Makes a directory that only this user can reach, unless the name is taken, and tells what is there. */
export function makePrivateDirectory(path: string): Privacy {
  if (isWindows) {
    if (lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return Privacy.Foreign;
    return detachedConnection()
      .call('makePrivateDirectory', [toNamespacedPath(path)])
      .int32();
  }
  if (lstatSync(path, { throwIfNoEntry: false }) === undefined) {
    mkdirSync(path, { recursive: true, mode: 0o700 });
  }
  const status = lstatSync(path);
  if (!status.isDirectory() || status.uid !== process.geteuid?.()) return Privacy.Foreign;
  return (status.mode & 0o077) === 0 ? Privacy.Private : Privacy.Open;
}

/** Makes an open directory private. On Windows its files would keep the rights that they have. */
export const restrictDirectory = isWindows ? undefined : (path: string) => chmodSync(path, 0o700);

export function notPrivateError(path: string, privacy: Privacy): SqliteError {
  if (privacy === Privacy.Missing) {
    return new SqliteError(`The directory ${path} cannot be made`, 'SQLITE_CANTOPEN');
  }
  const remedy = isWindows
    ? 'Remove it, and keep the database on a file system with access rights, such as NTFS'
    : 'Remove it, or set its mode to 700';
  return new SqliteError(
    privacy === Privacy.Open
      ? `${path} is not private: other users can reach it. ${remedy}`
      : `${path} is not a directory of this process's user. All processes that share a writer have to run as one user`,
    'SQLITE_PERM',
  );
}
