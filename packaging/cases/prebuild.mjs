import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { installApplication, runMainJob, runShell, wasCompiled } from '../application.mjs';
import { neededVersions } from '../symbol-versions.mjs';
import { systemTool } from '../tools.mjs';

/**
 * An environment with Node, npm and a shell, and no compiler, make or Python.
 * @param {string} folder
 * @returns {NodeJS.ProcessEnv}
 */
function withoutCompiler(folder) {
  // node-gyp finds Visual Studio whatever the PATH, and npm is beside Node.
  if (process.platform === 'win32') return { PATH: dirname(process.execPath) };
  mkdirSync(folder);
  symlinkSync(process.execPath, join(folder, 'node'));
  symlinkSync(systemTool('npm', 'npm'), join(folder, 'npm'));
  symlinkSync('/bin/sh', join(folder, 'sh'));
  return { PATH: folder };
}

/**
 * The tarball works from its prebuild, whether install scripts run or not.
 * @type {import('../run.mjs').Case}
 */
export function prebuild({ directory, tarball }) {
  const env = withoutCompiler(join(directory, 'bin'));
  for (const scripts of [false, true]) {
    const cwd = join(directory, `scripts-${scripts}`);
    installApplication(`file:${tarball()}`, { cwd, env, scripts });
    assert.ok(!wasCompiled(cwd), 'the install ignored the prebuild');
    runMainJob({ cwd, env });
    runShell({ cwd, env });
  }
  if (process.platform !== 'linux') return undefined;
  const installed = join(directory, 'scripts-false', 'node_modules', 'forklite');
  return neededVersions(createRequire(`${installed}/`)('node-gyp-build').path(installed));
}
