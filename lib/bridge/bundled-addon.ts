// Names the binaries in the way that ncc and @vercel/nft can read, so that they copy them. ncc also
// rewrites each path, but skips a file with syntax newer than ES2020, which the joined core has.
import { existsSync } from 'node:fs';
import { type Candidate, prebuildsIn } from './addon-path.js';

// Not arrow functions, in whose value @vercel/nft does not look for a path.
function releasePath(): string {
  return `${__dirname}/../../build/Release/forklite.node`;
}

function prebuildsPath(): string {
  return `${__dirname}/../../prebuilds`;
}

/** A path that was not rewritten still has `__dirname`, which an ES module lacks. */
function existing(path: () => string): string | undefined {
  try {
    return existsSync(path()) ? path() : undefined;
  } catch {
    return undefined;
  }
}

/** The binaries that a bundler has copied beside its output, the best first. */
export function bundledCandidates(): Iterable<Candidate> {
  const release = existing(releasePath);
  if (release !== undefined) return [{ path: release }];
  const prebuilds = existing(prebuildsPath);
  return prebuilds === undefined ? [] : prebuildsIn(prebuilds);
}
