import assert from 'node:assert/strict';
import { pathToFileURL } from 'node:url';
import { run } from '../../scripts/command.mjs';
import { checkout } from '../../scripts/pack.mjs';
import { installApplication, runMainJob, runShell, wasCompiled } from '../application.mjs';
import { nodePrefix } from '../tools.mjs';

/**
 * The last commit installs by its URL, although git has neither `dist` nor the amalgamation.
 * @type {import('../run.mjs').Case}
 */
export function git({ directory: cwd }) {
  const commit = run('git', ['rev-parse', 'HEAD'], { cwd: checkout }).trim();
  const env = {
    JOBS: process.env.JOBS ?? 'max',
    npm_config_nodedir: nodePrefix,
    // npm also installs the development dependencies, and one would try to download a binary.
    npm_config_build_from_source: 'true',
  };
  installApplication(`git+${pathToFileURL(checkout)}#${commit}`, { cwd, env, scripts: true });
  assert.ok(wasCompiled(cwd), 'nothing was compiled');
  runMainJob({ cwd });
  runShell({ cwd });
}
