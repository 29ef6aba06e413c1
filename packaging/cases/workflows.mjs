import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { checkout } from '../../scripts/pack.mjs';
import { setUp } from '../tools.mjs';

/** @typedef {{ line: number, kind: string, message: string }} Problem */

/**
 * actionlint finds nothing wrong with the GitHub workflows.
 * @type {import('../run.mjs').Case}
 */
export async function workflows() {
  setUp('packagers');
  /** @type {(text: string, file: string) => Problem[]} */
  const lint = await createRequire(import.meta.url)('actionlint').createLinter();
  const folder = join(checkout, '.github', 'workflows');
  const problems = readdirSync(folder).flatMap((file) =>
    lint(readFileSync(join(folder, file), 'utf8'), file)
      // The build on npm is older than GitHub's present runners.
      .filter(({ kind }) => kind !== 'runner-label')
      .map(({ line, message }) => `${file}:${line}: ${message}`),
  );
  assert.deepEqual(problems, []);
}
