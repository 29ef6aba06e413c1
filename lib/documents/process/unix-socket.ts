import { Buffer } from 'node:buffer';
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { listenAt, type Transport, tryToConnect } from './transport.js';

/** A socket's path is cut short without a word past this, on macOS, and a little later on Linux. */
const MAX_PATH_BYTES = 103;

/** Gives `use` an address of the socket, which is good until its promise settles. */
async function withAddress<T>(path: string, use: (address: string) => Promise<T>): Promise<T> {
  if (Buffer.byteLength(path) <= MAX_PATH_BYTES) return use(path);
  // Not the user's temporary directory, whose path may be long too.
  const shortcut = mkdtempSync('/tmp/forklite-');
  try {
    symlinkSync(dirname(path), join(shortcut, 'to'));
    return await use(join(shortcut, 'to', basename(path)));
  } finally {
    rmSync(shortcut, { recursive: true, force: true });
  }
}

/** The file is the socket itself, so the directory keeps other users from both its ends. */
export const unixSocket: Transport = {
  listen: (path, accept) => withAddress(path, (address) => listenAt(address, accept)),
  connect: (path) => withAddress(path, tryToConnect),
};
