// Packs a copy of the package, which leaves the checkout's `prebuilds/` and `dist/` alone.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { npm } from './command.mjs';

export const checkout = fileURLToPath(new URL('..', import.meta.url));

/**
 * Copies what the package publishes, without any prebuild.
 * @param {string} directory
 * @returns {string} The path of the copy.
 */
export function stage(directory) {
  const copy = join(directory, 'package');
  const manifest = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));
  for (const path of [...manifest.files, 'LICENSE', 'README.md']) {
    if (path !== 'prebuilds') cpSync(join(checkout, path), join(copy, path), { recursive: true });
  }
  // The copy has `dist` already, and no sources for `prepare` to compile.
  delete manifest.scripts.prepare;
  writeFileSync(join(copy, 'package.json'), JSON.stringify(manifest, null, 2));
  return copy;
}

/**
 * @param {string} copy What `stage` returned.
 * @returns {string} The path of the tarball, which is beside the copy.
 */
export function packStaged(copy) {
  const name = npm(['pack', '--silent', '--pack-destination', '..'], { cwd: copy });
  return join(copy, '..', name.trim());
}

/**
 * Packs forklite with the release build as its prebuild, so that installing it compiles nothing.
 * @param {string} directory Receives the copy and the tarball.
 * @returns {string} The path of the tarball.
 */
export function pack(directory) {
  const copy = stage(directory);
  cpSync(
    join(checkout, 'build', 'Release', 'forklite.node'),
    join(copy, 'prebuilds', `${process.platform}-${process.arch}`, 'forklite.node'),
  );
  return packStaged(copy);
}
