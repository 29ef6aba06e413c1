import { dirname } from 'node:path';
import { run } from '../scripts/command.mjs';

const byNumber = new Intl.Collator('en', { numeric: true }).compare;

/**
 * Says how new glibc and libstdc++ must be to load a Linux binary.
 * @param {string} binary
 * @returns {string}
 */
export function neededVersions(binary) {
  const headers = run('objdump', ['--private-headers', binary], { cwd: dirname(binary) });
  const newest = [/GLIBC_[\d.]+/g, /GLIBCXX_[\d.]+/g, /CXXABI_[\d.]+/g].flatMap((family) =>
    [...(headers.match(family) ?? [])].sort(byNumber).slice(-1),
  );
  return `needs ${newest.join(', ') || 'no versioned symbol'}`;
}
