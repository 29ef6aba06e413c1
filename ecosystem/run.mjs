// Tests the packed forklite under real libraries: node ecosystem/run.mjs [setup]...
// The applications live in a temporary folder, where nothing resolves to the checkout.
// KEEP=1 leaves that folder in place.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { pack } from '../scripts/pack.mjs';
import { install } from './install.mjs';
import { setups } from './setups.mjs';

const TSC = fileURLToPath(new URL('../node_modules/typescript/bin/tsc', import.meta.url));
/** Jest waits forever for a process that something keeps alive. */
const TIMEOUT_MS = 600_000;

/**
 * @param {string} name
 * @returns {import('./setups.mjs').Setup}
 */
function setupNamed(name) {
  const setup = setups.find((each) => each.name === name);
  if (setup) return setup;
  throw new Error(`Unknown setup "${name}"; choose from ${setups.map((each) => each.name)}`);
}

/**
 * @param {import('./setups.mjs').Run} run
 * @param {string} cwd
 * @returns {boolean}
 */
function passes({ flags = [], tests = [], program }, cwd) {
  const files = tests.map((name) => `${name}.test.mjs`);
  const runner = program ?? ['--test', '--test-reporter=spec', '--test-timeout=120000', ...files];
  const args = [...flags, ...runner];
  const env = { ...process.env, TSC, NODE_PATH: undefined, FORKLITE_PREBUILD: undefined };
  return (
    spawnSync(process.execPath, args, { cwd, env, stdio: 'inherit', timeout: TIMEOUT_MS })
      .status === 0
  );
}

const names = process.argv.slice(2);
const chosen = names.length > 0 ? names.map(setupNamed) : setups;
const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'forklite-ecosystem-')));
try {
  const tarball = pack(scratch);
  const failed = [];
  for (const setup of chosen) {
    const directory = join(scratch, setup.name);
    console.error(`Installing the ${setup.name} setup...`);
    install(setup, tarball, directory);
    for (const run of setup.runs) {
      const title = [`${setup.name}: node`, ...(run.flags ?? run.program ?? [])].join(' ');
      console.error(title);
      if (!passes(run, directory)) failed.push(title);
    }
  }
  for (const title of failed) console.error(`Failed: ${title}`);
  if (failed.length > 0) process.exitCode = 1;
} finally {
  if (process.env.KEEP) console.error(`Kept ${scratch}`);
  else rmSync(scratch, { recursive: true, force: true });
}
