import { existsSync, realpathSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import {
  expectInteger,
  expectKnownOptions,
  expectName,
  functionOption,
  signalOption,
} from '../arguments.js';
import { invalidArgument, SqliteError } from '../errors.js';
import { remedyFor } from './files.js';
import { type Plan, type RbuOptions, runJob } from './job.js';

/** What `applyUpdate` has done. */
export interface UpdateResult {
  /** Whether an earlier run had applied the whole update, so that this one changed no row. */
  readonly alreadyApplied: boolean;
}

const OPTIONS = ['signal', 'onProgress', 'state', 'timeout'] as const;

/**
 * RBU would create one that is missing, and read a relative name that starts with `file:` as a URI.
 * Its other files are beside the one that a link leads to.
 */
function existingFile(path: unknown, position: 'first' | 'second'): string {
  expectName(path, position, "A database's path");
  if (existsSync(path)) return realpathSync(path);
  throw new SqliteError(`unable to open database file: ${path} does not exist`, 'SQLITE_CANTOPEN');
}

function planFor(target: string, update: string, options: RbuOptions): Plan {
  const { state, timeout = 5000 } = options;
  if (state !== undefined && (typeof state !== 'string' || !/^[^\0]+$/.test(state)))
    throw invalidArgument('Expected the "state" option to be a path');
  const named = state === undefined ? '' : resolve(state);
  const files = { target, update, state: existsSync(named) ? realpathSync(named) : named };
  if (target === update || target === files.state)
    throw invalidArgument('The target has to be another file than the update and the state');
  return {
    files,
    signal: signalOption(options),
    onProgress: functionOption(options, 'onProgress'),
    timeout: expectInteger(timeout, 'the "timeout" option'),
  };
}

function explained(error: unknown, { files, timeout }: Plan): unknown {
  const { target } = files;
  if (!(error instanceof SqliteError)) return error;
  if (/wal mode database/.test(error.message)) {
    error.message += `. Close every other connection to ${target}, run "PRAGMA journal_mode = DELETE", and switch back afterwards. Note that open() switches to WAL unless it is given { wal: false }`;
  } else if (error.message.startsWith('database modified')) {
    error.code = 'FORKLITE_CONFLICT';
    error.message += `: ${target} was written to before the switch, and has none of the work. ${remedyFor(files)}`;
  } else if (error.code.startsWith('SQLITE_BUSY')) {
    error.message += `: another connection or job has kept a lock on ${target} for ${timeout} ms. The same call resumes the work`;
  }
  return error;
}

const perform = (plan: Plan) =>
  runJob(plan).catch((error) => Promise.reject(explained(error, plan)));

/**
 * Applies an update file to the database at `target`, whole or not at all, while that can be read.
 * If it is stopped, the same call resumes it. The target cannot be in WAL mode.
 * @throws `FORKLITE_CONFLICT` if another connection has committed before the switch to the new
 * data.
 * @example
 * await applyUpdate('shop.db', 'spring.db');
 */
export async function applyUpdate(
  target: string,
  update: string,
  options?: RbuOptions,
): Promise<UpdateResult> {
  const plan = planFor(
    existingFile(target, 'first'),
    existingFile(update, 'second'),
    expectKnownOptions(options, 'third', OPTIONS),
  );
  return { alreadyApplied: !(await perform(plan)) };
}

/**
 * Rebuilds a database as `VACUUM` does, while it can be read. If it is stopped, the same call
 * resumes it. The target cannot be in WAL mode.
 * @throws `FORKLITE_CONFLICT` if another connection has committed before the switch to the new
 * data.
 * @example
 * await vacuum('shop.db', { signal: AbortSignal.timeout(60_000) });
 */
export async function vacuum(target: string, options?: RbuOptions): Promise<void> {
  const plan = planFor(
    existingFile(target, 'first'),
    '',
    expectKnownOptions(options, 'second', OPTIONS),
  );
  // RBU puts the path into a URI as it is, and would write to the file that its first part names.
  if (/[?#]/.test(plan.files.target))
    throw invalidArgument(
      `RBU cannot vacuum ${plan.files.target}, whose path has a "?" or a "#". Use VACUUM`,
    );
  if (statSync(plan.files.target).size > 0) await perform(plan);
}
