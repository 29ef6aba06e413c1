// Runs the tests on another Linux's Node. Vitest itself stays on ours, and starts its workers on that.
import { spawnSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { checkout } from '../../scripts/pack.mjs';

/**
 * @param {string} copy
 * @param {string[]} args
 * @param {string} node
 * @param {NodeJS.ProcessEnv} env
 * @returns {number | null} Vitest's exit status.
 */
export function runOnGuest(copy, args, node, env) {
  symlinkSync(join(checkout, 'node_modules'), join(copy, 'node_modules'));
  // That file loads rolldown's addon, which was installed for the real system.
  const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--exclude', '**/doc-comments.test.ts'];
  return spawnSync(process.execPath, [...vitest, ...args], {
    cwd: copy,
    env: { ...process.env, ...env, TEST_NODE: node },
    stdio: 'inherit',
  }).status;
}
