// Makes names that are used again later independent of the working directory.
import { realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, resolve, sep } from 'node:path';
import process from 'node:process';

/** Unlike `resolve`, this leaves `link/..` to the file system, which follows the link first. */
export function absolutePath(path: string): string {
  if (isAbsolute(path)) return path;
  return process.platform === 'win32' ? resolve(path) : process.cwd() + sep + path;
}

/**
 * A bare name is for the system to search for. The file's own name has to stay even if it is a
 * link, because SQLite derives the entry point from it.
 */
export function pinnedExtensionPath(path: string): string {
  if (basename(path) === path) return path;
  try {
    return join(realpathSync.native(dirname(path)), basename(path));
  } catch {
    // Loading it will say what is wrong.
    return path;
  }
}
