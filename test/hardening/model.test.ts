import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratchDirectory } from '../support/scratch';

const { seed, numRuns } = fc.readConfigureGlobal();
const main = join(import.meta.dirname, 'model', 'main.cjs');
const timeout = 60_000 + numRuns * 2000;

test.runIf(process.platform === 'linux')(
  'random programs, with forks and garbage collection, do what the model says',
  { timeout },
  () => {
    const directory = scratchDirectory();
    const { status, signal, stdout, stderr } = spawnSync(
      process.execPath,
      ['--single-threaded', '--expose-gc', main, directory, `${seed}`, `${numRuns}`],
      { encoding: 'utf8', timeout, maxBuffer: 1 << 28 },
    );
    expect(signal, readFileSync(join(directory, 'program.json'), 'utf8')).toBeNull();
    expect(status, stderr.slice(-8000)).toBe(0);

    // Programs that never met a refusal would agree with any model.
    if (numRuns < 100) return;
    expect(JSON.parse(stdout)).toEqual([
      'FORKLITE_BUSY',
      'FORKLITE_CLOSED',
      'FORKLITE_DISCARDED',
      'SQLITE_BUSY',
      'SQLITE_BUSY_SNAPSHOT',
      'SQLITE_ERROR',
      'SQLITE_READONLY',
      'THROWN',
      'done',
      'ok',
    ]);
  },
);
