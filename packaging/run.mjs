// Installs and runs forklite in each way that users get it:
//   node packaging/run.mjs [--tarball <file>] [quick | <case>]...
// The applications live in a temporary folder, where nothing resolves to the checkout.
// KEEP=1 leaves that folder in place.
import { mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { pack } from '../scripts/pack.mjs';
import { bun } from './cases/bun.mjs';
import { deno } from './cases/deno.mjs';
import { esbuild } from './cases/esbuild.mjs';
import { git } from './cases/git.mjs';
import { manifest } from './cases/manifest.mjs';
import { ncc } from './cases/ncc.mjs';
import { next } from './cases/next.mjs';
import { nft } from './cases/nft.mjs';
import { pnpm } from './cases/pnpm.mjs';
import { prebuild } from './cases/prebuild.mjs';
import { source } from './cases/source.mjs';
import { webpack } from './cases/webpack.mjs';
import { workflows } from './cases/workflows.mjs';

/**
 * A case throws if it fails, and may return a remark for the report.
 * @typedef {(given: Given) => string | void | Promise<string | void>} Case
 * @typedef {object} Given
 * @property {string} directory Empty, and the case's own.
 * @property {() => string} tarball The package with its prebuild.
 */

/** These compile nothing, need only npm, and take seconds. */
const QUICK = { prebuild, pnpm, esbuild, ncc, nft, bun, deno, manifest };

/** @type {Record<string, Case>} */
const CASES = { ...QUICK, workflows, webpack, next, source, git };

/**
 * @param {string} name
 * @returns {string[]}
 */
function casesNamed(name) {
  if (name === 'quick') return Object.keys(QUICK);
  if (Object.hasOwn(CASES, name)) return [name];
  throw new Error(`Unknown case "${name}"; choose quick, or from ${Object.keys(CASES)}`);
}

const { values, positionals } = parseArgs({
  options: { tarball: { type: 'string' } },
  allowPositionals: true,
});
const chosen = new Set(positionals.length ? positionals.flatMap(casesNamed) : Object.keys(CASES));

// Either would let an application find something other than what it installed.
delete process.env.NODE_PATH;
delete process.env.FORKLITE_PREBUILD;

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'forklite-packaging-')));
let packed = values.tarball && resolve(values.tarball);
const tarball = () => (packed ??= pack(scratch));

for (const name of chosen) {
  const directory = join(scratch, name);
  mkdirSync(directory);
  const start = performance.now();
  try {
    const remark = await CASES[name]({ directory, tarball });
    const seconds = Math.round((performance.now() - start) / 1000);
    console.log(`${name}: passed in ${seconds} s${remark ? `, ${remark}` : ''}`);
  } catch (error) {
    console.error(`${name}: FAILED\n${error instanceof Error ? error.message : error}`);
    process.exitCode = 1;
  }
}
if (process.env.KEEP) console.error(`Kept ${scratch}`);
// Windows cannot delete the addon until the store's writer process has exited.
else rmSync(scratch, { recursive: true, force: true, maxRetries: 10 });
