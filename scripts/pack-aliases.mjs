import { join } from 'node:path';
import { npm } from './command.mjs';
import { checkout } from './pack.mjs';

/** The drivers for which `aliases/` has a package. */
export const ALIASES = ['better-sqlite3', 'sqlite3'];

/**
 * What an application's package.json says to get both alias packages, none of it from a registry.
 * @param {string} tarball The packed forklite.
 * @param {string} directory Receives the tarballs of the aliases.
 * @returns {{ dependencies: Record<string, string>, overrides: Record<string, string> }}
 */
export function packAliases(tarball, directory) {
  const entries = ALIASES.map((name) => {
    const cwd = join(checkout, 'aliases', name);
    const file = npm(['pack', '--silent', '--pack-destination', directory], { cwd }).trim();
    return [name, `file:${join(directory, file)}`];
  });
  return { dependencies: Object.fromEntries(entries), overrides: { forklite: `file:${tarball}` } };
}
