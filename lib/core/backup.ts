import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { setImmediate, setTimeout } from 'node:timers/promises';
import {
  expectNoNul,
  expectOptions,
  expectString,
  functionOption,
  schemaOption,
} from '../arguments.js';
import { invalidArgument, SqliteError } from '../errors.js';
import type { Connection } from './connection.js';

/** How far a backup has come. */
export interface BackupProgress {
  totalPages: number;
  remainingPages: number;
}

/** Options for `db.backup`. */
export interface BackupOptions {
  /** The attached database to copy. Default: `main`. */
  attached?: string;
  /** Called between steps. It may return the number of pages for the next step; 0 pauses. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a callback that only reports returns void
  progress?: ((progress: BackupProgress) => number | undefined | void) | null;
}

const DEFAULT_PAGES = 100;
const MAX_PAGES = 0x7fffffff;
const LOCKED_RETRY_MS = 5;

function targetFile(destination: unknown): string {
  expectString(destination, 'first');
  expectNoNul(destination, 'A file name');
  const filename = destination.trim();
  if (filename === '') throw invalidArgument('Backup filename cannot be an empty string');
  if (filename === ':memory:') throw invalidArgument('Invalid backup filename ":memory:"');
  if (!existsSync(dirname(filename))) {
    throw invalidArgument('Cannot save backup because the directory does not exist');
  }
  return filename;
}

function pagesFrom(answer: unknown, current: number): number {
  if (answer === undefined) return current;
  if (typeof answer !== 'number' || Number.isNaN(answer)) {
    throw invalidArgument('Expected progress callback to return a number or undefined');
  }
  return Math.max(0, Math.min(MAX_PAGES, Math.round(answer)));
}

/** Copies a database to a file in steps, between which the event loop runs. */
export async function backUp(
  connection: Connection,
  destination: string,
  given: BackupOptions | undefined,
): Promise<BackupProgress> {
  const filename = targetFile(destination);
  const options = expectOptions(given, 'second');
  const schema = schemaOption(options);
  const report = functionOption(options, 'progress');

  // The caller may be a callback or an iteration, and those have to end first.
  await setImmediate();
  connection.requireReady();
  const { link, settings } = connection;
  const { native } = link;
  const id = native.call('startBackup', [schema, filename, !existsSync(filename)]).int32();
  try {
    let pages: number | undefined;
    let lastProgress = performance.now();
    for (;;) {
      // The first step copies nothing, so that the first report shows the whole size.
      const reply = native.call('stepBackup', [id, pages ?? 0]);
      const done = reply.flag();
      const lockedOut = reply.flag();
      const progress = { totalPages: reply.int32(), remainingPages: reply.int32() };
      if (done) return progress;

      if (!lockedOut) {
        pages = pagesFrom(report?.(progress), pages ?? DEFAULT_PAGES);
        await setImmediate();
        lastProgress = performance.now();
      } else if (performance.now() - lastProgress <= settings.timeout) {
        await setTimeout(LOCKED_RETRY_MS);
      } else {
        throw new SqliteError(
          `database is locked: the backup to ${filename} made no progress for ` +
            `${settings.timeout} ms, because a transaction is open on the source or the target`,
          'SQLITE_BUSY',
        );
      }
      connection.requireReady();
      connection.requireSameLink(link);
    }
  } finally {
    // Closing the connection has ended its backups already.
    connection.noticeFork();
    if (!native.gone) native.call('endBackup', [id]);
  }
}
