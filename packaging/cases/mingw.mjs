import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../../scripts/command.mjs';
import { checkout } from '../../scripts/pack.mjs';
import { nodePrefix, systemTool } from '../tools.mjs';

/** @param {string} name */
const crossTool = (name) => systemTool(`x86_64-w64-mingw32-${name}`, 'g++-mingw-w64-x86-64-posix');

/**
 * @param {string} directory Receives the object files.
 * @returns {string[]} Their paths.
 */
function compile(directory) {
  /** @type {Record<'sources' | 'defines' | 'sqliteOptions', string[]>} */
  const build = JSON.parse(readFileSync(join(checkout, 'native', 'build.json'), 'utf8'));
  const sqlite = run(process.execPath, ['scripts/amalgamation.mjs'], { cwd: checkout }).trim();
  const common = [
    ...[...build.defines, ...build.sqliteOptions].map((define) => `-D${define}`),
    ...[sqlite, 'node_modules/node-addon-api', join(nodePrefix, 'include', 'node')].map(
      (folder) => `-isystem${folder}`,
    ),
    ...['-Inative', '-O0', '-c'],
  ];
  const cxx = ['-std=c++20', '-fno-exceptions', '-fno-rtti', '-Wall', '-Werror'];
  return ['native/sqlite/amalgamation.c', ...build.sources].map((file) => {
    const object = join(directory, `${file.replaceAll('/', '-')}.o`);
    const [compiler, flags] = file.endsWith('.c') ? ['gcc-posix', ['-w']] : ['g++-posix', cxx];
    run(crossTool(compiler), [...common, ...flags, file, '-o', object], { cwd: checkout });
    return object;
  });
}

/**
 * All native code compiles for Windows, and calls nothing of ours that only Unix defines.
 * It is not linked, which takes Node's import library, and so it is not run.
 * @type {import('../run.mjs').Case}
 */
export function mingw({ directory }) {
  const objects = compile(directory);
  /** @param {string} which */
  const symbols = (which) =>
    run(crossTool('nm'), [which, '--demangle', '--format=just-symbols', ...objects], {
      cwd: directory,
    }).split('\n');
  const defined = new Set(symbols('--defined-only'));
  const missing = symbols('--undefined-only').filter(
    (name) => /forklite|sqlite3/.test(name) && !defined.has(name),
  );
  assert.deepEqual(missing, []);
  return `compiled ${objects.length} files`;
}
