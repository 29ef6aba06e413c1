/**
 * @typedef {object} Target
 * @property {string} name
 * @property {'linux' | 'darwin' | 'win32'} platform
 * @property {'x64' | 'arm64'} arch
 * @property {'glibc' | 'musl'} [libc]
 * @property {string} triple As zig spells it, with the oldest system that the binary is for.
 * @property {string} file Where the binary goes, below `prebuilds/`.
 */

/** The oldest systems that Node 20 itself runs on, or for macOS, that run on both processors. */
export const OLDEST = { glibc: '2.28', macos: '11.0', windows: '10.0' };

const SYSTEMS = /** @type {const} */ ([
  { platform: 'linux', libc: 'glibc', system: `linux-gnu.${OLDEST.glibc}` },
  { platform: 'linux', libc: 'musl', system: 'linux-musl' },
  { platform: 'darwin', libc: undefined, system: `macos.${OLDEST.macos}` },
  { platform: 'win32', libc: undefined, system: 'windows-gnu' },
]);

/** @type {Target[]} */
export const TARGETS = SYSTEMS.flatMap(({ platform, libc, system }) =>
  /** @type {const} */ (['x64', 'arm64']).map((arch) => ({
    name: [platform, arch, libc].filter(Boolean).join('-'),
    platform,
    arch,
    libc,
    triple: `${arch === 'x64' ? 'x86_64' : 'aarch64'}-${system}`,
    file: `${platform}-${arch}/forklite${libc ? `.${libc}` : ''}.node`,
  })),
);

/**
 * @param {string} name
 * @returns {Target}
 */
export function targetNamed(name) {
  const target = TARGETS.find((each) => each.name === name);
  if (target) return target;
  throw new Error(`Unknown target "${name}"; choose from ${TARGETS.map((each) => each.name)}`);
}
