import { createRequire } from 'node:module';
import { open } from 'forklite';
import { fixture } from '../support/programs';
import { opened, scratchFile } from '../support/scratch';

/** The numbers of test/fixtures/src/faults.h. */
const FAULTS = { full: 1, write: 2, sync: 3, read: 4, memory: 5 };

export const canInject = process.platform === 'linux';

const switches = canInject ? createRequire(import.meta.url)(fixture('faults')) : undefined;
if (canInject) open(':memory:').loadExtension(fixture('faults')).close();

export const JOURNALS = [
  ['WAL', true],
  ['rollback', false],
];

/** A connection whose files can fail, to a new file unless one is named. */
export const vulnerable = (wal, file = scratchFile()) =>
  opened({ wal, vfs: 'faulty', timeout: 0 }, file).exec('pragma synchronous = full');

/**
 * Runs `attempt` with its first operation of this kind failing, then with its second, and so on
 * until it needs no more. Yields what each run returned or threw.
 * @param failures How many operations in a row fail.
 * @param stride More than 1 leaves operations out, for work that has thousands.
 */
export async function* everyFailure(fault, failures, attempt, stride = 1) {
  for (let spared = 0; ; spared += stride) {
    const outcome = { spared };
    switches.arm(FAULTS[fault], spared, failures);
    try {
      outcome.value = await attempt();
    } catch (error) {
      outcome.error = error;
    }
    const struck = switches.disarm();
    if (struck === 0 && outcome.error) throw outcome.error;
    yield outcome;
    if (struck === 0) return;
  }
}

export const SPELLS = [
  ['once', 1],
  ['for good', 2 ** 30],
];
