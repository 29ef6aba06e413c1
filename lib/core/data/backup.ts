import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import {
  expectNoNul,
  expectOptions,
  expectString,
  functionOption,
  schemaOption,
  signalOption,
} from '../../arguments.js';
import type { RequestName } from '../../bridge/addon.js';
import type { Field } from '../../bridge/port.js';
import type { ValueReader } from '../../bridge/value-reader.js';
import { invalidArgument, SqliteError } from '../../errors.js';
import { now } from '../../runtime/clock.js';
import { sleep, waitForTurn } from '../../runtime/timers.js';
import type { Connection } from '../connection.js';

/** How far a backup has come. */
export interface BackupProgress {
  /** The size of the database that is being copied, in pages. */
  totalPages: number;
  /** How many pages have yet to be copied. */
  remainingPages: number;
}

/** Options for `db.backup`. */
export interface BackupOptions {
  /** The attached database to copy. Default: `main`. */
  attached?: string;
  /** Called between steps. It may return the number of pages for the next step; 0 pauses. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a callback that only reports returns void
  progress?: ((progress: BackupProgress) => number | undefined | void) | null;
  /**
   * Called between steps with the backup's progress. Use it instead of `progress` if you only want
   * the reports.
   */
  onProgress?: (progress: BackupProgress) => void;
  /** Ends the backup at its next step. The target is left as it was, or removed if it was new. */
  signal?: AbortSignal;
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

/**
 * Sees to it that a backup ends. A write by another connection makes SQLite start again, and writes
 * by this one can outgrow the steps. The backup then moves to a snapshot if the database can give
 * one, and otherwise takes ever larger steps.
 */
class Pace {
  #remaining = Number.POSITIVE_INFINITY;
  #factor = 1;

  constructor(readonly pin: () => Promise<boolean>) {}

  /** @param copied The pages that the last step was to copy. */
  async note(copied: number, remaining: number): Promise<void> {
    const isSetback = copied > 0 && remaining >= this.#remaining;
    this.#remaining = remaining;
    if (!isSetback) return;
    if (this.#factor === 1 && (await this.pin())) this.#remaining = Number.POSITIVE_INFINITY;
    else this.#factor *= 2;
  }

  stepFor(pages: number): number {
    return Math.min(pages * this.#factor, MAX_PAGES);
  }
}

export interface CopyPlan {
  readonly schema: string;
  readonly filename: string;
  readonly fileSchema: string;
  readonly uri: boolean;
  /** How long it may be locked out, in milliseconds. */
  readonly timeout: number;
  readonly report: BackupOptions['progress'];
  readonly signal: AbortSignal | undefined;
}

/** The connection that is copied, on this thread or on its own. */
export interface BackupSource {
  /** Gives the numbers of the reply. */
  ask(name: RequestName, fields: readonly Field[]): number[] | Promise<number[]>;
  end(id: number): void | Promise<void>;
}

export function readNumbers(reply: ValueReader): number[] {
  const numbers: number[] = [];
  while (!reply.atEnd) numbers.push(reply.int32());
  return numbers;
}

/** Checks the arguments of `backup`. */
export function planBackup(
  destination: string,
  given: BackupOptions | undefined,
  timeout: number,
): CopyPlan {
  const filename = targetFile(destination);
  const options = expectOptions(given, 'second');
  const schema = schemaOption(options);
  const onProgress = functionOption(options, 'onProgress');
  const report = functionOption(options, 'progress') ?? ((progress) => void onProgress?.(progress));
  const signal = signalOption(options);
  return { schema, filename, fileSchema: 'main', uri: false, timeout, report, signal };
}

/** Copies a database to a file in steps, between which the event loop runs. */
export async function copyFrom(source: BackupSource, plan: CopyPlan): Promise<BackupProgress> {
  const { schema, filename, fileSchema, uri, timeout, report, signal } = plan;
  signal?.throwIfAborted();
  const isNew = !(uri && filename.startsWith('file:')) && !existsSync(filename);
  const [id] = await source.ask('startBackup', [schema, filename, isNew, fileSchema, false, uri]);
  try {
    const pace = new Pace(async () => (await source.ask('pinBackup', [id]))[0] !== 0);
    let pages: number | undefined;
    let lastProgress = now();
    for (;;) {
      // The first step copies nothing, so that the first report shows the whole size.
      const step = await source.ask('stepBackup', [id, pace.stepFor(pages ?? 0)]);
      const [done, lockedOut, totalPages, remainingPages] = step;
      const progress = { totalPages, remainingPages };
      if (done) return progress;

      if (!lockedOut) {
        await pace.note(pages ?? 0, remainingPages);
        pages = pagesFrom(report?.(progress), pages ?? DEFAULT_PAGES);
        await waitForTurn();
        lastProgress = now();
      } else if (now() - lastProgress <= timeout) {
        await sleep(LOCKED_RETRY_MS);
      } else {
        throw new SqliteError(
          `database is locked: the backup to ${filename} made no progress for ` +
            `${timeout} ms, because a transaction is open on the source or the target`,
          'SQLITE_BUSY',
        );
      }
      signal?.throwIfAborted();
    }
  } finally {
    await source.end(id);
  }
}

/** Copies the database of a connection on this thread. */
export async function copy(connection: Connection, plan: CopyPlan): Promise<BackupProgress> {
  // The caller may be a callback or an iteration, and those have to end first.
  await waitForTurn();
  const { link } = connection;
  const source: BackupSource = {
    ask(name, fields) {
      connection.requireReady();
      connection.requireSameLink(link);
      return readNumbers(link.native.call(name, fields));
    },
    end(id) {
      // Closing the connection has ended its backups already.
      connection.noticeFork();
      if (!link.native.gone) link.native.call('endBackup', [id]);
    },
  };
  return copyFrom(source, plan);
}

export async function backUp(
  connection: Connection,
  destination: string,
  options: BackupOptions | undefined,
): Promise<BackupProgress> {
  return copy(connection, planBackup(destination, options, connection.settings.timeout));
}
