import { existsSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import {
  expectInteger,
  expectKnownOptions,
  expectName,
  functionOption,
  signalOption,
} from '../arguments.js';
import { invalidArgument, SqliteError } from '../errors.js';
import { type Plan, type RbuOptions, runJob } from './job.js';

/** What `applyUpdate` has done. */
export interface UpdateResult {
  /** Whether its state said that an earlier run had finished it, so that nothing was changed. */
  readonly alreadyApplied: boolean;
}

const OPTIONS = ['signal', 'onProgress', 'state', 'timeout'] as const;

/** RBU would create one that is missing, and read a relative name that starts with `file:` as a URI. */
function existingFile(path: unknown, position: 'first' | 'second'): string {
  expectName(path, position, "A database's path");
  if (existsSync(path)) return resolve(path);
  throw new SqliteError(`unable to open database file: ${path} does not exist`, 'SQLITE_CANTOPEN');
}

function planFor(target: string, update: string, options: RbuOptions): Plan {
  const { state, timeout = 5000 } = options;
  if (state !== undefined && (typeof state !== 'string' || !/^[^\0]+$/.test(state)))
    throw invalidArgument('Expected the "state" option to be a path');
  const files = [target, update, state === undefined ? '' : resolve(state)] as const;
  if (target === update || target === files[2])
    throw invalidArgument('The target has to be another file than the update and the state');
  return {
    files,
    signal: signalOption(options),
    onProgress: functionOption(options, 'onProgress'),
    timeout: expectInteger(timeout, 'the "timeout" option'),
  };
}

function explained(error: unknown, { files: [target, update, state], timeout }: Plan): unknown {
  if (!(error instanceof SqliteError)) return error;
  if (/wal mode database/.test(error.message)) {
    error.message += `. Close every other connection to ${target}, run "PRAGMA journal_mode = DELETE", and switch back afterwards. Note that open() switches to WAL unless it is given { wal: false }`;
  } else if (error.message.startsWith('database modified')) {
    const remedy =
      update === ''
        ? 'Call vacuum() again'
        : state === ''
          ? `Run "DROP TABLE rbu_state" in ${update}`
          : `Remove ${state}`;
    error.message += `: ${target} was written to while the work was stopped, and has none of it. ${remedy} to start afresh`;
  } else if (error.code.startsWith('SQLITE_BUSY')) {
    error.message += `: another connection has kept a lock on ${target} for ${timeout} ms. The same call resumes the work`;
  }
  return error;
}

const perform = (plan: Plan) =>
  runJob(plan).catch((error) => Promise.reject(explained(error, plan)));

/** Applies the changes in the `data_` tables of one file to another, all or none, while that is being read. */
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

/** Rebuilds a database as `VACUUM` does, while it is being read. */
export async function vacuum(target: string, options?: RbuOptions): Promise<void> {
  const plan = planFor(
    existingFile(target, 'first'),
    '',
    expectKnownOptions(options, 'second', OPTIONS),
  );
  await perform(plan);
  if (plan.files[2] === '') rmSync(`${plan.files[0]}-vacuum`, { force: true });
}
