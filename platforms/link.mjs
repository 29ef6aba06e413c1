// Links an addon. Each system has its own way to leave Node-API's functions to the program that loads it.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { modules, zig } from './zig.mjs';

/** All that an addon exports. */
export const ENTRY_POINTS = ['napi_register_module_v1', 'node_api_module_get_api_version_v1'];

/** @typedef {import('./targets.mjs').Target} Target */

/**
 * @param {Target} target
 * @param {string} directory
 * @returns {Promise<string>} The path of an import library of Node-API.
 */
async function nodeImportLibrary(target, directory) {
  const library = join(directory, 'node.lib');
  const machine = target.arch === 'x64' ? 'i386:x86-64' : 'arm64';
  const names = join(modules, 'node-api-headers/def/node_api.def');
  await zig(['dlltool', '-m', machine, '-d', names, '-l', library]);
  return library;
}

/** @type {Record<Target['platform'], (target: Target, command: string[], directory: string) => Promise<unknown>>} */
const LINKERS = {
  linux(_, command, directory) {
    // Hidden visibility alone would leave libc++'s operator new exported.
    const script = join(directory, 'exports.map');
    writeFileSync(script, `{ global: ${ENTRY_POINTS.join('; ')}; local: *; };`);
    return zig([...command, `-Wl,--version-script=${script}`]);
  },

  // zig signs the file, so nothing may change it afterwards.
  darwin(_, command) {
    return zig([
      ...command,
      ...[
        '-Wl,-undefined,dynamic_lookup',
        '-Wl,-dead_strip',
        '-Wl,-install_name,@rpath/forklite.node',
      ],
      ...['-fvisibility=hidden', '-x', 'c', 'platforms/macos/operator_new.c'],
    ]);
  },

  // zig does not pass -delayload on to its linker. So we have it print its command, and run that again.
  async win32(target, command, directory) {
    const inputs = [
      'platforms/windows/delay_load_hook.cpp',
      await nodeImportLibrary(target, directory),
      `-Wl,--out-implib,${join(directory, 'forklite.lib')}`,
    ];
    const printed = await zig([...command, ...inputs], { ZIG_VERBOSE_LINK: '1' });
    const linker = printed.split('\n').findLast((line) => line.startsWith('lld-link '));
    if (linker === undefined) throw new Error(`zig has not shown how it links:\n${printed}`);
    // Last, these supply only what the system's faster C library lacks.
    const isFallback = (/** @type {string} */ word) =>
      Number(/(compiler_rt|zigc)\.lib$/.test(word));
    const words = linker.split(' ').sort((a, b) => isFallback(a) - isFallback(b));
    return zig([...words, '-DELAYLOAD:NODE.EXE']);
  },
};

/**
 * @param {Target} target
 * @param {string[]} inputs
 * @param {string} directory For intermediate files.
 * @param {string} output
 */
export async function link(target, inputs, directory, output) {
  mkdirSync(dirname(output), { recursive: true });
  const command = [
    'c++',
    '-target',
    target.triple,
    '-shared',
    '-O3',
    '-s',
    ...inputs,
    '-o',
    output,
  ];
  await LINKERS[target.platform](target, command, directory);
}
