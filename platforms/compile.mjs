// Compiles the addon for one target.
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../scripts/command.mjs';
import { checkout } from '../scripts/pack.mjs';
import { link } from './link.mjs';
import { modules, zigEach } from './zig.mjs';

/**
 * @typedef {object} Variant
 * @property {string} name Keeps its objects apart from those of other variants.
 * @property {string[]} flags For the compiler.
 * @property {boolean} [lto] Whether to optimise again at the link, where that works.
 * @property {string[]} [libraries] For the linker.
 */

/** @type {Record<'sources' | 'defines' | 'sqliteOptions', string[]>} */
const manifest = JSON.parse(readFileSync(join(checkout, 'native', 'build.json'), 'utf8'));

const CXX_FLAGS = [
  ...['-std=c++20', '-fno-exceptions', '-fno-rtti', '-fvisibility-inlines-hidden'],
  ...['-Wall', '-Wextra', '-Werror'],
];

/**
 * The flags that find the headers of SQLite and Node-API.
 * @returns {string[]}
 */
export function includeFlags() {
  const sqlite = run(process.execPath, ['scripts/amalgamation.mjs'], { cwd: checkout }).trim();
  const folders = [
    sqlite,
    'node_modules/node-addon-api',
    join(modules, 'node-api-headers/include'),
  ];
  return folders.flatMap((folder) => ['-isystem', folder]);
}

/**
 * A profile knows a private function by the file that was compiled, so all targets share these.
 * @returns {string[]} A few files that include all of ours.
 */
function groupedSources() {
  return run(process.execPath, ['scripts/unity-sources.mjs'], { cwd: checkout }).trim().split('\n');
}

/**
 * @param {import('./targets.mjs').Target} target
 * @param {Variant} variant
 * @param {string} output
 */
export async function compileAddon(target, { name, flags, lto, libraries = [] }, output) {
  const directory = join(checkout, '.build/targets', target.name, name);
  mkdirSync(directory, { recursive: true });
  // zig has it only for ELF files.
  const ltoFlags = lto && target.platform === 'linux' ? ['-flto'] : [];
  const common = [
    ...['-target', target.triple, '-c', '-g0', '-fPIC', '-fvisibility=hidden', '-Inative'],
    ...['-ffunction-sections', '-fdata-sections', `-ffile-prefix-map=${checkout}=`],
    // Apple's ABI requires frame pointers.
    ...(target.platform === 'darwin' ? [] : ['-fomit-frame-pointer']),
    ...[...manifest.defines, ...manifest.sqliteOptions].map((define) => `-D${define}`),
    ...includeFlags(),
    ...ltoFlags,
  ];
  const sources = ['native/sqlite/amalgamation.c', ...groupedSources()];
  const objects = sources.map((_, index) => join(directory, `${index}.o`));
  await zigEach(
    sources.map((source, index) => [
      ...(source.endsWith('.c') ? ['cc', '-w'] : ['c++', ...CXX_FLAGS]),
      ...[...common, ...flags, source, '-o', objects[index]],
    ]),
  );
  await link(target, [...ltoFlags, ...objects, ...libraries], directory, output);
}
