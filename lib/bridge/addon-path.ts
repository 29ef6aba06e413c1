// Loading node-gyp-build takes longer than loading the addon, and it takes every Linux but Alpine
// for glibc. So the layouts that our own builds make are known here.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { arch, env, platform } from 'node:process';

/** A binary to try. */
export interface Candidate {
  readonly path: string;
  /** It was built for another C library than the one that this process seems to use. */
  readonly otherLibc?: boolean;
}

/** The mapped files tell what this process runs on, even where both libraries are installed. */
function usesMusl(): boolean {
  if (env.LIBC) return env.LIBC === 'musl';
  try {
    // Only glibc's file has the same names on every distribution: the second is from before 2.34.
    const mapped = readFileSync('/proc/self/maps', 'utf8');
    return !mapped.includes('/libc.so.6') && !mapped.includes('/libc-2.');
  } catch {
    return existsSync('/etc/alpine-release');
  }
}

/** This platform's binaries in a `prebuilds` folder, the best first. */
export function* prebuildsIn(prebuilds: string): Generator<Candidate> {
  const stem = join(prebuilds, `${platform}-${arch}`, 'forklite');
  const isLinux = platform === 'linux';
  const [own, other] = isLinux && usesMusl() ? ['musl', 'glibc'] : ['glibc', 'musl'];
  for (const path of [`${stem}.${own}.node`, `${stem}.node`]) {
    if (existsSync(path)) yield { path };
  }
  const path = `${stem}.${other}.node`;
  if (isLinux && existsSync(path)) yield { path, otherLibc: true };
}

/** The binaries of the package in `root`, the best first. With none, ask node-gyp-build. */
export function candidatesIn(root: string): Iterable<Candidate> {
  // These make node-gyp-build look for another platform.
  if (env.npm_config_arch || env.npm_config_platform) return [];
  if (!env.PREBUILDS_ONLY && existsSync(join(root, 'build'))) {
    const path = join(root, 'build', 'Release', 'forklite.node');
    if (existsSync(path)) return [{ path }];
    if (existsSync(join(root, 'build', 'Debug', 'forklite.node'))) return [];
  }
  return prebuildsIn(join(root, 'prebuilds'));
}
