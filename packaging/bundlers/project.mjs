// The application that the bundlers are given.
import { copyFileSync, existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { npm } from '../../scripts/command.mjs';
import { packAliases } from '../../scripts/pack-aliases.mjs';
import { createApplication } from '../application.mjs';

export const ALIASES_JOB = 'aliases-job.mjs';

/** The binaries of a release. */
export const PREBUILDS = ['x64', 'arm64'].flatMap((arch) => [
  `prebuilds/linux-${arch}/forklite.glibc.node`,
  `prebuilds/linux-${arch}/forklite.musl.node`,
  `prebuilds/darwin-${arch}/forklite.node`,
  `prebuilds/win32-${arch}/forklite.node`,
]);

/**
 * Installs an application with the main job, and with a job for both alias packages. Files that do
 * not load stand in for the prebuilds that the tarball lacks.
 * @param {string} cwd
 * @param {string} tarball
 * @param {Record<string, string>} [others] Further dependencies.
 */
export function installProject(cwd, tarball, others = {}) {
  const forklite = `file:${tarball}`;
  createApplication(cwd, forklite);
  copyFileSync(new URL(ALIASES_JOB, import.meta.url), join(cwd, ALIASES_JOB));
  const { dependencies, overrides } = packAliases(tarball, cwd);
  const manifest = { dependencies: { forklite, ...dependencies, ...others }, overrides };
  writeFileSync(join(cwd, 'package.json'), JSON.stringify(manifest));
  npm(['install', '--prefer-offline', '--ignore-scripts'], { cwd });

  const installed = join(cwd, 'node_modules', 'forklite');
  const own = join(installed, 'prebuilds', `${process.platform}-${process.arch}`);
  if (process.platform === 'linux' && existsSync(join(own, 'forklite.node'))) {
    renameSync(join(own, 'forklite.node'), join(own, 'forklite.glibc.node'));
  }
  for (const path of PREBUILDS.map((each) => join(installed, each))) {
    mkdirSync(dirname(path), { recursive: true });
    if (!existsSync(path)) writeFileSync(path, 'for another platform');
  }
}

/**
 * Leaves the project as an install from source does, with its binary in `build/Release`.
 * @param {string} cwd
 */
export function makeSourceBuild(cwd) {
  const installed = join(cwd, 'node_modules', 'forklite');
  const binary = createRequire(`${installed}/`)('node-gyp-build').path(installed);
  mkdirSync(join(installed, 'build', 'Release'), { recursive: true });
  renameSync(binary, join(installed, 'build', 'Release', 'forklite.node'));
  rmSync(join(installed, 'prebuilds'), { recursive: true });
}
