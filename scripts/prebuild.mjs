// Builds this platform's binary into prebuilds/: npm run build:prebuild. Arguments go to prebuildify.
//
// With GCC it builds twice: once to count what scripts/training.mjs makes the code do, and then with
// those counts. docs/benchmarks.md gives the gain.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const counts = join(root, '.build', 'profile');
const args = process.argv.slice(2);

/** @param {string[]} command @param {Record<string, string>} env */
const node = (command, env) =>
  execFileSync(process.execPath, command, {
    cwd: root,
    stdio: 'inherit',
    env: { ...process.env, ...env },
  });

/** @param {string} flags */
function build(flags) {
  const env = ['CFLAGS', 'CXXFLAGS', 'LDFLAGS'].map((name) => [
    name,
    `${process.env[name] ?? ''} ${flags}`,
  ]);
  node(
    ['node_modules/prebuildify/bin.js', '--napi', '--strip', '--tag-libc', ...args],
    Object.fromEntries(env),
  );
}

/** The training has to run the binary, and the flags are GCC's. */
const canTrain =
  process.platform === 'linux' &&
  !args.some((each) => each.startsWith('--arch')) &&
  process.env.CXX === undefined;

if (canTrain) {
  rmSync(counts, { recursive: true, force: true });
  build(`-fprofile-generate=${counts}`);
  node(['scripts/training.mjs'], { PREBUILDS_ONLY: '1' });
}
// What the training has not reached is compiled as usual, rather than for size.
build(
  canTrain
    ? `-fprofile-use=${counts} -fprofile-partial-training -fprofile-correction -Wno-missing-profile`
    : '',
);
