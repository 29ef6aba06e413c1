// Counts what scripts/training.mjs makes the code do, for the compiler to optimise by.
//
// Clang's front end counts in terms of the source, so a profile from this machine serves every target.
// zig lacks the two tools that write and index the counts. They are Debian's, and none of their code
// is in a prebuild.
import { createHash } from 'node:crypto';
import { readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../scripts/command.mjs';
import { checkout } from '../scripts/pack.mjs';
import { compileAddon } from './compile.mjs';
import { installPackages } from './debian.mjs';
import { targetNamed } from './targets.mjs';

const RUNTIME = '/usr/lib/llvm-19/lib/clang/19/lib/linux/libclang_rt.profile-x86_64.a';

/** @returns {Promise<string[]>} The compiler's flags that use the profile. */
export async function train() {
  installPackages(['llvm-19', 'libclang-rt-19-dev']);
  const directory = join(checkout, '.build', 'profile');
  rmSync(directory, { recursive: true, force: true });
  const target = targetNamed('linux-x64-glibc');
  const variant = {
    name: 'counting',
    flags: ['-O1', '-fprofile-instr-generate', '-fprofile-update=atomic'],
    libraries: [RUNTIME, '-Wl,-u,__llvm_profile_runtime'],
  };
  await compileAddon(target, variant, join(directory, 'prebuilds', target.file));

  const [counts, indexed] = [join(directory, 'counts'), join(directory, 'indexed')];
  const env = { FORKLITE_PREBUILD: directory, LLVM_PROFILE_FILE: counts };
  run(process.execPath, ['scripts/training.mjs'], { cwd: checkout, env });
  // --sparse drops the functions that never ran. They are then compiled as usual, and not for size.
  run('llvm-profdata-19', ['merge', '--sparse', '-o', indexed, counts], { cwd: checkout });

  // zig's cache knows the profile only by its name.
  const profile = join(directory, createHash('sha256').update(readFileSync(indexed)).digest('hex'));
  renameSync(indexed, profile);
  // Another system's own code has no counts, or those of a function that differs.
  const expected = ['out-of-date', 'unprofiled'].map((name) => `-Wno-profile-instr-${name}`);
  return [`-fprofile-instr-use=${profile}`, ...expected];
}
