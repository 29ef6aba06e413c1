import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { npm } from './npm.mjs';

const checkout = fileURLToPath(new URL('..', import.meta.url));

/**
 * Packs forklite with the release build as its prebuild, so that installing it compiles nothing.
 * It packs a copy, which leaves the checkout's `prebuilds/` alone.
 * @param {string} directory Receives the copy and the tarball.
 * @returns {string} The path of the tarball.
 */
export function pack(directory) {
  const copy = join(directory, 'package');
  const manifest = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));
  for (const path of [...manifest.files, 'LICENSE', 'README.md']) {
    if (path !== 'prebuilds') cpSync(join(checkout, path), join(copy, path), { recursive: true });
  }
  cpSync(
    join(checkout, 'build', 'Release', 'forklite.node'),
    join(copy, 'prebuilds', `${process.platform}-${process.arch}`, 'forklite.node'),
  );
  // The copy has `dist` already, and no sources for `prepare` to compile.
  delete manifest.scripts.prepare;
  writeFileSync(join(copy, 'package.json'), JSON.stringify(manifest, null, 2));
  npm(copy, 'pack', '--pack-destination', '..');
  return join(directory, `${manifest.name}-${manifest.version}.tgz`);
}
