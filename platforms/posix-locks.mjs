// Runs the lock and fork tests on Linux as macOS would run them: node platforms/posix-locks.mjs [tests]
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { checkout } from '../scripts/pack.mjs';

const named = process.argv.slice(2);
const tests = named.length > 0 ? named : ['test/process/', 'test/pool/lifetime', 'test/pool/files'];
const { status } = spawnSync(
  process.execPath,
  ['node_modules/vitest/vitest.mjs', 'run', ...tests],
  {
    cwd: checkout,
    stdio: 'inherit',
    env: {
      ...process.env,
      LD_PRELOAD: join(checkout, 'test/fixtures/build/Release/posix_only.node'),
      POSIX_LOCKS: '1',
      // A Linux without the other locks has the shortcuts, which FORKLITE_WAL_SHORTCUTS=on tries.
      FORKLITE_WAL_SHORTCUTS: process.env.FORKLITE_WAL_SHORTCUTS ?? 'off',
    },
  },
);
process.exitCode = status ?? 1;
