// Builds and checks the binaries in prebuilds/, on Linux x64: npm run build:prebuild [-- <target>...]
// Without a target it builds them all, and packs the tarball of a release.
import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { npm } from '../scripts/command.mjs';
import { checkout } from '../scripts/pack.mjs';
import { checkBinary } from './check.mjs';
import { compileAddon } from './compile.mjs';
import { train } from './profile.mjs';
import { TARGETS, targetNamed } from './targets.mjs';

const MAX_TARBALL_BYTES = 15e6;

const names = process.argv.slice(2);
const targets = names.length > 0 ? names.map(targetNamed) : TARGETS;

console.error('Making the profile...');
const variant = { name: 'release', flags: ['-O3', ...(await train())], lto: true };
for (const target of targets) {
  const file = join(checkout, 'prebuilds', target.file);
  await compileAddon(target, variant, file);
  console.log(`${target.name}: ${checkBinary(target, file)}`);
}

if (names.length === 0) {
  const tarball = npm(['pack', '--silent'], { cwd: checkout }).trim();
  const { size } = statSync(join(checkout, tarball));
  console.log(`${tarball}: ${(size / 1e6).toFixed(1)} MB`);
  assert.ok(size < MAX_TARBALL_BYTES, 'The tarball is too large');
}
