import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { run } from '../../scripts/command.mjs';
import { createApplication, runMainJob, runShell, wasCompiled } from '../application.mjs';
import { npmTool } from '../tools.mjs';

/**
 * The tarball works in pnpm's layout, whether its install script is denied or allowed.
 * @type {import('../run.mjs').Case}
 */
export function pnpm({ directory, tarball }) {
  const program = npmTool('pnpm');
  for (const allowed of [false, true]) {
    const cwd = join(directory, `allowed-${allowed}`);
    const specifier = `file:${relative(cwd, tarball())}`;
    createApplication(cwd, specifier);
    // A bare name stands only for a package from a registry.
    const settings = `allowBuilds:\n  forklite@${specifier}: ${allowed}\n`;
    writeFileSync(join(cwd, 'pnpm-workspace.yaml'), settings);
    run(program, ['install', '--store-dir', join(directory, 'store')], { cwd });
    assert.ok(!wasCompiled(cwd), 'the install ignored the prebuild');
    runMainJob({ cwd });
    runShell({ cwd });
  }
}
