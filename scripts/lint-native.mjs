// Runs clang-format and clang-tidy on our C and C++, never on SQLite's. With --write, only formats.
import { execFile, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// Releases of LLVM disagree on details, so one is named.
const CLANG_FORMAT = process.env.CLANG_FORMAT ?? 'clang-format-19';
const CLANG_TIDY = process.env.CLANG_TIDY ?? 'clang-tidy-19';
const BUILD = '.build/dev/build';
const MAX_GROUP = 17;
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

/**
 * clang-tidy spends ten seconds on the standard headers of each file that it is given. So it gets a
 * few files that include the others, in which no two have a private name in common.
 * @param {string[]} sources
 */
function groupsOf(sources) {
  /** @type {{ members: string[], names: Set<string> }[]} */
  const groups = [];
  for (const source of sources) {
    const privateParts =
      readFileSync(source, 'utf8').match(/^namespace \{$.*?^\} {2}\/\/ namespace$/gms) ?? [];
    const names = Array.from(
      privateParts.join().matchAll(/^(?!namespace)\w[^\n(={]*?(\w+)(?:\(| =| \{| :|\[|;|\{)/gm),
      ([, name]) => name,
    );
    const fits = groups.find(
      (group) => group.members.length < MAX_GROUP && !names.some((name) => group.names.has(name)),
    );
    const group = fits ?? groups[groups.push({ members: [], names: new Set() }) - 1];
    group.members.push(source);
    for (const name of names) group.names.add(name);
  }
  return groups.map(({ members }) => members);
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
