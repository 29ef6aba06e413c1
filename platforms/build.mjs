// Builds and checks the binaries in prebuilds/, on Linux x64: npm run build:prebuild [-- <target>...]
import { join } from 'node:path';
import { checkout } from '../scripts/pack.mjs';
import { checkBinary } from './check.mjs';
import { compileAddon } from './compile.mjs';
import { train } from './profile.mjs';
import { TARGETS, targetNamed } from './targets.mjs';

const names = process.argv.slice(2);
const targets = names.length > 0 ? names.map(targetNamed) : TARGETS;

console.error('Making the profile...');
const variant = { name: 'release', flags: ['-O3', ...(await train())], lto: true };
for (const target of targets) {
  const file = join(checkout, 'prebuilds', target.file);
  await compileAddon(target, variant, file);
  console.log(`${target.name}: ${checkBinary(target, file)}`);
}
