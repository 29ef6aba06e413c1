// Runs clang-format and clang-tidy on our C and C++, never on SQLite's. With --write, only formats.
import { execFile, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// Releases of LLVM disagree on details, so one is named.
const CLANG_FORMAT = process.env.CLANG_FORMAT ?? 'clang-format-19';
const CLANG_TIDY = process.env.CLANG_TIDY ?? 'clang-tidy-19';
const BUILD = '.build/dev/build';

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

const files = ['native', 'test/fixtures/src', 'test/fuzz']
  .flatMap((root) => readdirSync(root, { recursive: true }).map((file) => join(root, `${file}`)))
  .filter((file) => /\.(c|cpp|h)$/.test(file))
  .concat('bench/plain.c');

if (process.argv.includes('--write')) {
  run(CLANG_FORMAT, ['-i', ...files]);
} else {
  run(CLANG_FORMAT, ['--dry-run', '--Werror', ...files]);
  run(process.execPath, ['node_modules/cmake-js/bin/cmake-js', 'configure', '--out', BUILD]);

  /** @type {{ file: string }[]} */
  const commands = JSON.parse(readFileSync(join(BUILD, 'compile_commands.json'), 'utf8'));
  const queue = commands.map(({ file }) => file).filter((file) => !file.endsWith('amalgamation.c'));
  const count = queue.length;
  const tidyQueue = async () => {
    for (let file = queue.pop(); file !== undefined; file = queue.pop()) {
      await promisify(execFile)(CLANG_TIDY, ['--quiet', '-p', BUILD, file]).catch((error) => {
        console.error(error.stdout || error.message);
        process.exitCode = 1;
      });
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, tidyQueue));
  console.log(`clang-format checked ${files.length} files, and clang-tidy ${count}`);
}
