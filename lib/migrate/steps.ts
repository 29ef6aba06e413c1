// Turns a folder or a list into the steps of a migration.
import { createHash } from 'node:crypto';
import { type Dirent, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { invalidArgument, SqliteError } from '../errors.js';
import { decodeScript } from '../sql/script-text.js';

/** One step of a migration. `Run` is the type of a step that is a function. */
export interface Migration<Run> {
  /** The name under which the database records the step. It must never change. */
  readonly name: string;
  /** A script, or a function that is given the database or, on a pool, the transaction. */
  readonly up: string | Run;
}

/** A folder of `.sql` files, as a path or a `file:` URL, or a list of steps in their order. */
export type Migrations<Run> =
  | string
  | {
      /** The `file:` URL of the folder, as a `URL` object has it. */
      readonly href: string;
    }
  | readonly Migration<Run>[];

export interface Step<Run> extends Migration<Run> {
  /** What errors call it. */
  readonly label: string;
  /** Null for a function, whose text a bundler may change. */
  readonly checksum: string | null;
  /** Why it cannot be the next to run, if it cannot. */
  readonly obstacle?: string;
}

export const migrationError = (message: string): SqliteError =>
  new SqliteError(message, 'FORKLITE_MIGRATION');

/** Git and editors change line ends, and that is no edit. */
const checksumOf = (script: string) =>
  createHash('sha256').update(script.replace(/\r\n?/g, '\n').trimEnd()).digest('hex');

/** Compares runs of digits as numbers, and all else by code unit, so that every locale agrees. */
function compareNames(one: string, other: string): number {
  const [a, b] = [one, other].map((name) => name.replace(/\d+/g, (run) => run.padStart(40, '0')));
  return a === b ? (one < other ? -1 : 1) : a < b ? -1 : 1;
}

/** Names that start at 001 or the like are serial numbers. Dates and others may leave gaps. */
function obstaclesAmong(files: readonly string[]): (string | undefined)[] {
  if (!/^0+[01]\D/.test(files[0] ?? '')) return [];
  const numbers = files.map((file) => Number.parseInt(file, 10));
  return files.map((file, index) => {
    const distance = numbers[index] - numbers[index - 1];
    const twin = files.find((other, at) => other !== file && numbers[at] === numbers[index]);
    if (twin !== undefined) return `"${twin}" has the same number`;
    return distance > 1
      ? `number ${numbers[index - 1] + 1} is missing before "${file}"`
      : undefined;
  });
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !name.startsWith('.'));
  } catch (cause) {
    const message = `The folder of migrations cannot be read: ${(cause as Error).message}`;
    throw Object.assign(migrationError(message), { cause });
  }
}

/** Without its twin, `002_scale_down.sql` is a step like any other. */
const undoesAStep = (file: string, files: readonly string[]) =>
  /\.down\.sql$/i.test(file) ||
  (/(^|[_-])down\.sql$/.test(file) && files.includes(file.replace(/down\.sql$/, 'up.sql')));

function filesIn(folder: string): string[] {
  const entries = entriesOf(folder);
  const files = entries.map(({ name }) => name).filter((name) => /\.sql$/i.test(name));
  const foreign = entries.find((entry) => entry.isDirectory() || /\.[cm]?[jt]s$/.test(entry.name));
  if (files.length === 0 && foreign !== undefined) {
    throw migrationError(
      `${folder} has no .sql files. Subfolders and programs, such as "${foreign.name}", are not steps`,
    );
  }
  return files
    .filter((file) => !undoesAStep(file, files))
    .sort((one, other) => compareNames(one.slice(0, -4), other.slice(0, -4)));
}

function stepsIn(folder: string): Step<never>[] {
  const files = filesIn(folder);
  const obstacles = obstaclesAmong(files);
  return files.map((file, index) => {
    const up = decodeScript(readFileSync(join(folder, file)), file);
    // macOS may hand out a name in another normal form than Linux does.
    const name = file.slice(0, -'.sql'.length).normalize();
    return { name, up, label: `"${file}"`, checksum: checksumOf(up), obstacle: obstacles[index] };
  });
}

function stepOf<Run>(given: Migration<Run>, index: number): Step<Run> {
  const { name, up } = Object(given) as Migration<Run>;
  if (typeof name !== 'string' || name === '' || !name.isWellFormed()) {
    throw invalidArgument(`Expected the migration at index ${index} to have a name`);
  }
  if (typeof up !== 'string' && typeof up !== 'function') {
    throw invalidArgument(`Expected "up" of migration "${name}" to be SQL or a function`);
  }
  return { name, up, label: `"${name}"`, checksum: typeof up === 'string' ? checksumOf(up) : null };
}

function listOf<Run>(given: Migrations<Run>): Step<Run>[] {
  if (Array.isArray(given)) return Array.from(given, stepOf<Run>);
  if (typeof given === 'string') return stepsIn(given);
  const { href } = Object(given);
  if (typeof href === 'string' && href.startsWith('file:')) return stepsIn(fileURLToPath(href));
  throw invalidArgument('Expected the migrations to be a folder, or an array of { name, up }');
}

export function readSteps<Run>(given: Migrations<Run>): Step<Run>[] {
  const steps = listOf(given);
  const names = new Set<string>();
  for (const { name } of steps) {
    if (names.has(name)) throw invalidArgument(`Two migrations are named "${name}"`);
    names.add(name);
  }
  return steps;
}
