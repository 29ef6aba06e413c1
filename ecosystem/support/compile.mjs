import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';

const OPTIONS = '--ignoreConfig --noEmit --strict --module node16 --target es2022 --types node';

/**
 * Asserts that files of `types/` compile.
 * @param {string[]} names
 * @param {{ checkDeclarations?: boolean }} [options] Drizzle's declarations need every driver's.
 * @returns {string} The paths of all that the compiler read, one to a line.
 */
export function assertCompiles(names, { checkDeclarations = false } = {}) {
  const args = [...OPTIONS.split(' '), '--listFiles', ...names.map((name) => `types/${name}`)];
  if (!checkDeclarations) args.push('--skipLibCheck');
  const { status, stdout, stderr } = spawnSync(process.execPath, [process.env.TSC, ...args], {
    encoding: 'utf8',
  });
  const errors = stdout.split('\n').filter((line) => /error TS|^ /.test(line));
  assert.equal(status, 0, errors.join('\n') + stderr);
  return stdout;
}
