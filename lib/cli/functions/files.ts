import { closeSync, fchmodSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import type Forklite from '../../index.js';
import { cannot, propertyOf, Unwinding } from '../failures.js';
import { Descriptor } from '../session/descriptor.js';
import type { OwnFiles } from '../session/own-files.js';
import type { Cancellation } from '../shared/cancellation.js';

const FILE_TYPE = 0o170000n;
const REGULAR_FILE = 0o100000n;
const PERMISSIONS = 0o777n;

/** The bytes of a file, or null if there is no such file. */
export function readFile(file: string, limit: number, cancellation: Cancellation): Buffer | null {
  let fd: number | undefined;
  try {
    fd = openSync(file, 'r');
    const chunks: Buffer[] = [];
    let size = 0;
    // A pipe or a device has no size to ask for, and may never end.
    for (const chunk of new Descriptor(fd, cancellation).chunks()) {
      cancellation.check();
      size += chunk.length;
      if (size > limit) throw new Error(`it is larger than a blob can be, ${limit} bytes`);
      chunks.push(Buffer.from(chunk));
    }
    return Buffer.concat(chunks);
  } catch (error) {
    if (propertyOf(error, 'code') === 'ENOENT') return null;
    throw error instanceof Unwinding ? error : cannot('read', file, error);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

function permissionsOf(mode: Forklite.SqlValue): number | undefined {
  if (mode === null || mode === 0n) return undefined;
  if (typeof mode === 'bigint' && [0n, REGULAR_FILE].includes(mode & FILE_TYPE)) {
    return Number(mode & PERMISSIONS);
  }
  throw new Error('the mode has to be an integer, and that of an ordinary file');
}

/** Makes or replaces a file, and makes the folders that lead to it. */
export function writeFile(
  file: string,
  bytes: Buffer,
  mode: Forklite.SqlValue,
  ownFiles: OwnFiles,
  cancellation: Cancellation,
): void {
  let fd: number | undefined;
  try {
    const permissions = permissionsOf(mode);
    ownFiles.refuse(file);
    mkdirSync(dirname(file), { recursive: true });
    fd = openSync(file, 'w', permissions);
    if (permissions !== undefined) fchmodSync(fd, permissions);
    new Descriptor(fd, cancellation).write(bytes);
  } catch (error) {
    throw error instanceof Unwinding ? error : cannot('write to', file, error);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}
