// Loading node-gyp-build takes longer than loading the addon, so the usual layouts are known here.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

/** Each of these makes node-gyp-build look in another place, or for another platform. */
const OVERRIDES = ['FORKLITE_PREBUILD', 'LIBC', 'npm_config_arch', 'npm_config_platform'];

/** What scripts/prebuild.mjs makes. Other tags are for node-gyp-build to rank. */
const PREBUILDS = ['forklite.node', 'forklite.glibc.node', 'forklite.musl.node'];

function filesIn(directory: string): string[] {
  try {
    return readdirSync(directory);
  } catch {
    return [];
  }
}

function releaseBuildIn(directory: string): string | undefined {
  const name = filesIn(directory).find((each) => each.endsWith('.node'));
  return name && join(directory, name);
}

function prebuildIn(directory: string): string | undefined {
  const names = filesIn(directory);
  if (!names.every((name) => PREBUILDS.includes(name))) return undefined;
  const libc = process.platform === 'linux' && existsSync('/etc/alpine-release') ? 'musl' : 'glibc';
  const name = [`forklite.${libc}.node`, 'forklite.node'].find((each) => names.includes(each));
  return name && join(directory, name);
}

/** The file that node-gyp-build would choose for the package in `root`, or undefined to ask it. */
export function usualAddonPath(root: string): string | undefined {
  const { env, platform, arch } = process;
  if (OVERRIDES.some((name) => env[name])) return undefined;
  return !env.PREBUILDS_ONLY && existsSync(join(root, 'build'))
    ? releaseBuildIn(join(root, 'build', 'Release'))
    : prebuildIn(join(root, 'prebuilds', `${platform}-${arch}`));
}
