import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../../scripts/command.mjs';
import { checkout } from '../../scripts/pack.mjs';
import { condaTool } from '../tools.mjs';

/**
 * actionlint finds nothing wrong with the GitHub workflows.
 * @type {import('../run.mjs').Case}
 */
export function workflows() {
  const folder = join(checkout, '.github', 'workflows');
  run(condaTool('actionlint', '1.7.12'), readdirSync(folder), { cwd: folder });
}
