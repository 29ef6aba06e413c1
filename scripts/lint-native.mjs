// Runs clang-format and clang-tidy on our C and C++, never on SQLite's. With --write, only formats.
import { execFile, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { groupsOf } from './source-groups.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// Releases of LLVM disagree on details, so one is named.
const CLANG_FORMAT = process.env.CLANG_FORMAT ?? 'clang-format-19';
const CLANG_TIDY = process.env.CLANG_TIDY ?? 'clang-tidy-19';
const BUILD = '.build/dev/build';
/** A tenth of the paths that the analyzer would follow in each function, so that it fits in CI. */
const ANALYZER_BUDGET = ['-Xclang', '-analyzer-config', '-Xclang', 'max-nodes=22500'];

/**
 * @param {string} command
 * @param {string[]} args
 */
function run(command, args) {
  const { status, error, stdout, stderr } = spawnSync(command, args, { encoding: 'utf8' });
  if (status === 0) return;
  console.error(error?.message ?? stdout + stderr);
  process.exit(1);
}

const files = [
  'native',
  'test/fixtures/src',
  'test/fuzz',
  'platforms/hosts',
  'platforms/macos',
  'platforms/windows',
]
  .flatMap((root) => readdirSync(root, { recursive: true }).map((file) => join(root, `${file}`)))
  .filter((file) => /\.(c|cpp|h)$/.test(file))
  .concat('bench/plain.c');

if (process.argv.includes('--write')) {
  run(CLANG_FORMAT, ['-i', ...files]);
} else {
  run(CLANG_FORMAT, ['--dry-run', '--Werror', ...files]);
  run(process.execPath, ['node_modules/cmake-js/bin/cmake-js', 'configure', '--out', BUILD]);

  /** @type {{ file: string, command: string }[]} */
  const commands = JSON.parse(readFileSync(join(BUILD, 'compile_commands.json'), 'utf8'));
  const sources = commands.map(({ file }) => file).filter((file) => file.endsWith('.cpp'));
  // The analyzer looks into included sources only from a file with this name.
  const queue = groupsOf(sources).map((members, index) => {
    const file = join(BUILD, `UnifiedSource${index}.cpp`);
    writeFileSync(file, members.map((member) => `#include "${member}" // NOLINT\n`).join(''));
    return file;
  });
  const flags =
    commands
      .find(({ file }) => file === sources[0])
      ?.command.match(/-(?:isystem |[DI]|std=|fno-)\S+/g) ?? [];
  const tidyQueue = async () => {
    for (let file = queue.shift(); file !== undefined; file = queue.shift()) {
      await promisify(execFile)(CLANG_TIDY, [
        '--quiet',
        file,
        '--',
        '-Inative',
        ...ANALYZER_BUDGET,
        ...flags.flatMap((flag) => flag.split(' ')),
      ]).catch((error) => {
        console.error(error.stdout || error.message);
        process.exitCode = 1;
      });
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, tidyQueue));
  console.log(`clang-format checked ${files.length} files, and clang-tidy ${sources.length}`);
}
