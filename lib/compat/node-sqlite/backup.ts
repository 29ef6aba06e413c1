import { type BackupProgress, copy } from '../../core/data/backup.js';
import { handleBehind } from '../../runtime/proxies.js';
import { withSharedMemory } from '../shared-memory.js';
import { expectPath, option, type Path, trailingOptions } from './arguments.js';
import { Database } from './database.js';
import { invalidType, outOfRange, translated } from './errors.js';

/** Options for `backup`. */
export interface BackupOptions {
  /** The attached database to copy. Default: `main`. */
  source?: string;
  /** The database to copy to. Default: `main`. */
  target?: string;
  /** The number of pages to copy in each step. Default: 100. */
  rate?: number;
  /** Called with the backup's progress after each step but the last. */
  progress?: (progress: BackupProgress) => void;
}

/**
 * Copies a database to a file while it stays in use, and resolves with the number of pages.
 * @example
 * await backup(db, 'copy.db');
 */
export function backup(
  source: Database,
  path: Path,
  ...rest: [options?: BackupOptions]
): Promise<number> {
  if (!(handleBehind(source) instanceof Database))
    throw invalidType('The "sourceDb" argument must be an instance of Database.');
  const handle = Database.handleOf(source);
  const filename = withSharedMemory(expectPath(path), false);
  const options = trailingOptions(rest);
  const rate = option(options, 'rate', 'an integer') ?? 100;
  if (rate < 1) throw outOfRange('The "options.rate" argument must be a positive integer.');
  const schema = option(options, 'source', 'a string') ?? 'main';
  const fileSchema = option(options, 'target', 'a string') ?? 'main';
  const progress = option(options, 'progress', 'a function');
  let steps = 0;
  const report = (state: BackupProgress) => {
    if (steps++ > 0) progress?.(state);
    return rate;
  };
  const plan = {
    schema,
    filename,
    fileSchema,
    uri: true,
    timeout: Infinity,
    report,
    signal: undefined,
  };
  return copy(handle.requireUsable(), plan).then(
    ({ totalPages }) => totalPages,
    (error) => Promise.reject(translated(error)),
  );
}
