import assert from 'node:assert/strict';
import { join } from 'node:path';
import { npm } from '../../scripts/command.mjs';
import { packStaged, stage } from '../../scripts/pack.mjs';
import { installApplication, runMainJob, runShell, wasCompiled } from '../application.mjs';
import { nodePrefix } from '../tools.mjs';

/**
 * A tarball with no prebuild says what to do, and doing that builds it from its own sources.
 * @type {import('../run.mjs').Case}
 */
export function source({ directory }) {
  const cwd = join(directory, 'application');
  installApplication(`file:${packStaged(stage(directory))}`, { cwd });
  assert.throws(() => runMainJob({ cwd }), /npm rebuild forklite --ignore-scripts=false/);

  const env = { JOBS: process.env.JOBS ?? 'max', npm_config_nodedir: nodePrefix };
  npm(['rebuild', 'forklite', '--ignore-scripts=false'], { cwd, env });
  assert.ok(wasCompiled(cwd), 'nothing was compiled');
  runMainJob({ cwd });
  runShell({ cwd });
}
