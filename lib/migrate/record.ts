// The table in which a database records its migrations. It is a stored format: see docs/migrations.md.
import { migrationError, type Step } from './steps.js';

const NAME = 'forklite:migrations';
const TABLE = `main."${NAME}"`;

export const CREATE_RECORD = `CREATE TABLE IF NOT EXISTS ${TABLE} (
  position INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE,
  checksum TEXT,
  applied_at TEXT NOT NULL
)`;

export const HAS_RECORD = `SELECT 1 FROM main.sqlite_schema WHERE name = '${NAME}'`;

/** As expressions, to which no converter applies. */
export const READ_RECORD = `SELECT +name AS name, +checksum AS checksum FROM ${TABLE} ORDER BY position`;

/** Takes the position, the name and the checksum. */
export const ADD_ENTRY = `INSERT INTO ${TABLE} (position, name, checksum, applied_at)
  VALUES (?, ?, ?, strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))`;

export interface Entry {
  readonly name: string;
  readonly checksum: string | null;
}

function requireSame(step: Step<unknown>, entry: Entry, record: readonly Entry[]): void {
  if (step.name !== entry.name) {
    throw migrationError(
      record.some(({ name }) => name === step.name)
        ? `Migration "${entry.name}" has run before ${step.label}, but is not before it now. Put it back, under that name`
        : `Migration ${step.label} has not run, but "${entry.name}" has, in its place. Keep the steps that have run as they were, and add new ones at the end`,
    );
  }
  if (step.checksum === entry.checksum) return;
  throw migrationError(
    `Migration ${step.label} has been edited since it ran. Put it back as it was, and make the change in a new step`,
  );
}

/**
 * The first step that has not run, if any. Entries after the last step come from newer code, and are
 * no mistake. Any other difference is one.
 */
export function nextStep<Run>(
  steps: readonly Step<Run>[],
  record: readonly Entry[],
): Step<Run> | undefined {
  for (const [index, step] of steps.entries()) {
    if (index < record.length) requireSame(step, record[index], record);
    else if (step.obstacle !== undefined)
      throw migrationError(`Migration ${step.label} cannot run, because ${step.obstacle}`);
  }
  return steps[record.length];
}
