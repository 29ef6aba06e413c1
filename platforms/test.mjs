// Runs the tests for another platform, on Debian x64: node platforms/test.mjs <host> [Vitest's arguments]
// They get a quick build, or with PREBUILDS_ONLY=1 the binary in prebuilds/.
import { cpSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { run } from '../scripts/command.mjs';
import { checkout } from '../scripts/pack.mjs';
import { compileAddon } from './compile.mjs';
import { compileFixtures } from './fixtures.mjs';
import { musl } from './hosts/musl.mjs';
import { qemu } from './hosts/qemu.mjs';
import { wine } from './hosts/wine.mjs';
import { targetNamed } from './targets.mjs';

/**
 * @typedef {object} Host
 * @property {string} target
 * @property {string[]} [tests] Those to run if none are named. By default, all.
 * @property {(copy: string, args: string[]) => Promise<number | null>} run Installs what it needs,
 * runs Vitest in a copy of the checkout, and returns the exit status. It may put files beside the copy.
 */

/** @type {Record<string, Host>} */
const HOSTS = { wine, musl, qemu };

/**
 * The copy has no addon but the one under test, so no test can load another.
 * @param {string} copy
 */
function copyCheckout(copy) {
  const listing = ['ls-files', '--cached', '--others', '--exclude-standard'];
  const files = run('git', listing, { cwd: checkout }).trim().split('\n');
  for (const path of [...files, 'dist', 'vendor/sqlite', '.build/programs']) {
    const source = join(checkout, path);
    if (existsSync(source)) cpSync(source, join(copy, path), { recursive: true });
  }
}

const [name, ...args] = process.argv.slice(2);
const host = HOSTS[name];
if (!host) throw new Error(`Unknown host "${name}"; choose from ${Object.keys(HOSTS)}`);
const target = targetNamed(host.target);
const scratch = mkdtempSync(join(tmpdir(), 'forklite-host-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));
const copy = join(scratch, 'checkout');
copyCheckout(copy);

const addon = join(copy, 'prebuilds', target.file);
if (process.env.PREBUILDS_ONLY) {
  cpSync(join(checkout, 'prebuilds', target.file), addon);
} else {
  console.error(`Building for ${target.name} (the first time takes about five minutes)...`);
  await compileAddon(target, { name: 'test', flags: ['-O1'] }, addon);
}
await compileFixtures(target, join(copy, 'test/fixtures/build/Release'));
process.exitCode = (await host.run(copy, args.length > 0 ? args : (host.tests ?? []))) ?? 1;
