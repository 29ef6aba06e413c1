// ncc copies the file named here and rewrites its path, if this module keeps to ES2020's syntax.
import { existsSync } from 'node:fs';

/** The writer's whole program in one file, from scripts/join-core.mjs, if the bundler copied it. */
export function bundledWriter(): string | undefined {
  const path = `${__dirname}/forklite-writer.cjs`;
  return existsSync(path) ? path : undefined;
}
